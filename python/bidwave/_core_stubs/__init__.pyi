# The stubs of the extension's submodules. A folder named _core would hide the extension itself.
