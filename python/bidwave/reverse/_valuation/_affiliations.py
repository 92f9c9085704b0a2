"""The paper's eleven network affiliations (its Table 14), and their three groups by cost."""

import re

MAJOR = ("abc", "cbs", "fox", "nbc")
# The industry's tables leave out the other minor networks.
SURVEYED = (*MAJOR, "cw", "mynetwork", "upn", "wb", "spanish", "independent")
COST_GROUP = {
    **dict.fromkeys(("abc", "cbs", "nbc"), 1),
    **dict.fromkeys(("fox", "cw", "wb"), 2),
    **dict.fromkeys(("mynetwork", "upn", "spanish", "independent", "other"), 3),
}
_SPELLINGS = {
    "cw": "thecw cwplus",
    "mynetwork": "mynetworktv mntv mnt my mytv mynet",
    "upn": "unitedparamount",
    "wb": "thewb warnerbros warnerbrothers",
    "spanish": "spanishlanguage telemundo univision unimas unimás telefutura azteca aztecaamerica "
    "independentspanish",
    "independent": "ind indep independents",
}
_BY_SPELLING = {name: name for name in COST_GROUP} | {
    spelling: name for name, spellings in _SPELLINGS.items() for spelling in spellings.split()
}


def affiliation_of(text: str) -> str | None:
    """The affiliation that a network's name stands for, if it is a known one."""
    return _BY_SPELLING.get(re.sub(r"[\W_]+", "", text.casefold()))
