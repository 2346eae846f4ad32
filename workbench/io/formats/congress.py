"""ICPSR's codes for the states and the parties of the US Congress."""

from typing import Any

import pandas as pd

PRESIDENT = 99
PRESIDENT_NOTE = "The President is left out; president=True keeps that row."

_STATES_FROM = {
    1: "CT ME MA NH RI VT",
    11: "DE NJ NY PA",
    21: "IL IN MI OH WI",
    31: "IA KS MN MO NE ND SD",
    40: "VA AL AR FL GA LA MS NC SC TX",
    51: "KY MD OK TN DC WV",
    61: "AZ CO ID MT NV NM UT WY",
    71: "CA OR WA",
    81: "AK HI",
    PRESIDENT: "USA",
}
_STATES = {code: state for first, run in _STATES_FROM.items() for code, state in enumerate(run.split(), first)}
_PARTIES = {
    1: "Federalist",
    13: "Democratic-Republican",
    29: "Whig",
    100: "Democrat",
    112: "Conservative",
    200: "Republican",
    328: "Independent",
    4000: "Anti-Administration",
    5000: "Pro-Administration",
}


def members(ids: Any, names: Any, party_codes: Any, state_codes: Any, districts: Any) -> pd.DataFrame:
    """The same columns, whichever format the members came from."""
    columns = {
        "name": list(names),
        "party": [None if pd.isna(code) else _PARTIES.get(code, f"Party {code:g}") for code in party_codes],
        "state": [_STATES.get(code) for code in state_codes],
        "district": list(districts),
        "party_code": list(party_codes),
        "state_code": list(state_codes),
    }
    return pd.DataFrame(columns, pd.Index(list(ids), name="icpsr"))


def roll_calls(count: int, congress: Any) -> pd.DataFrame:
    return pd.DataFrame({"congress": congress}, pd.Index(range(1, count + 1), name="roll"))
