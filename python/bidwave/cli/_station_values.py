"""``bidwave reverse value``."""

from bidwave.cli import _common as common

app = common.command_group()
