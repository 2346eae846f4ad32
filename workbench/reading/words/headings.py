"""What a column's heading says of it. A `name` is a heading in lower case, without its spaces and punctuation."""

import re

from workbench.data.labels import plain_name
from workbench.data.weights import COUNT_NAMES

WHO = (
    "person", "legislator", "member", "senator", "representative", "mp", "mep", "deputy", "justice", "judge",
    "voter", "respondent", "resp", "participant", "subject", "user", "customer", "rater", "panelist", "country",
    "consumer", "assessor", "panellist", "taster", "juror", "councillor", "councilor", "councilmember", "student",
    "politician", "observer", "annotator",
)  # fmt: skip
WHAT = (
    "item", "rollcall", "roll", "bill", "motion", "division", "question", "issue", "case", "resolution",
    "movie", "film", "product", "brand", "candidate", "alternative", "option", "statement", "comment", "sample",
    "stimulus", "proposal", "docket", "thesis", "these", "frage", "antrag", "ordinance", "poll",
)  # fmt: skip

ORDINALS = ("first", "second", "third", "fourth", "fifth", "sixth", "seventh", "eighth", "ninth", "tenth")
PLACES = (
    "rank", "ranked", "ranking", "choice", "pref", "preference", "place", "position", "pos", "pick", "priority", "top",
)  # fmt: skip

# These only tell which side of a table is which. They set no column aside.
OF_PEOPLE = frozenset([
    *WHO, "party", "district", "constituency", "ward", "caucus", "faction", "age", "gender", "sex", "icpsr", "email",
    "timestamp", "ballot", "cons", "reviewer", "critic", "expert", "faculty", "alderman", "commissioner", "from",
    "partei", "parti", "partido", "partij", "partito", "puolue", "fraktion", "fractie", "bloque", "klub", "juge",
    "abgeordnete", "député", "depute", "deputado", "diputado", "deputato", "senador", "vereador", "concejal",
    "ledamot", "poseł", "posel", "poslanec", "parlamentar", "legislador",
]) - {"subject"}  # fmt: skip
OF_ITEMS = frozenset([
    *WHAT, "description", "title", "text", "topic", "agenda", "meeting", "result", "outcome", "vote", "v", "q", "rc",
    "song", "track", "game", "book", "wine", "beer", "to", "titel", "thema", "abstimmung", "stelling", "motie",
    "fråga", "kysymys", "spørsmål", "pregunta", "asunto", "votación", "votacion", "votação", "votacao", "scrutin",
    "produit", "producto", "produkt", "głosowanie", "hlasování",
]) - {"case", "comment"}  # fmt: skip

ID_NAMES = (
    "icpsr", "icpsrid", "icpsrlegis", *(who + "id" for who in WHO), "responseid", "id", "caseid", "bioguideid", "uid",
)  # fmt: skip
PERSON_NAMES = (*ID_NAMES, *WHO, *(who + "name" for who in WHO), "name", "fullname", "bioname")
"""The best label for a person comes first."""
ITEM_NAMES = (
    *(what + ending for ending in ("id", "number", "no", "") for what in WHAT),
    "voteid", "votenumber", "voteeventid", "rcid",
)  # fmt: skip
ANSWER_NAMES = {
    "votes": (
        "vote", "castcode", "choice", "position", "response", "answer", "value", "like", "liked", "voted", "rating",
        "voto", "stimme", "stem", "głos", "votecast", "votevalue",
    ),
    "rankings": (
        "rating", "rank", "ranking", "score", "value", "response", "liking", "overallliking", "preference", "stars",
        "answer",
    ),
}  # fmt: skip
METADATA_NAMES = frozenset([
    *PERSON_NAMES, "party", "partycode", "partyid", "group", "bloc", "caucus", "faction", "state", "statecode",
    "district", "dist", "cd", "constituency", "region", "congress", "cong", "chamber", "session", "term", "year",
    "date", "time", "age", "gender", "sex", "female", "male", "incumbent", "seniority", "weight", "class", "index",
    "row", "democrat", "republican", "unnamed0", "agegrp", "agegroup", "timestamp", "datetime", "latitude", "longitude",
])  # fmt: skip
SURNAMES = ("lastname", "surname", "familyname", "nachname", "nom", "achternaam", "apellido", "cognome", "nazwisko")
FIRST_NAMES = (
    "firstname", "givenname", "forename", "vorname", "prénom", "prenom", "voornaam", "nombre", "nome", "imię",
)  # fmt: skip
WINNERS = ("winner", "won", "best", "most", "chosen", "preferred", "selected", "winningitem")
LOSERS = ("loser", "lost", "worst", "least", "rejected", "losingitem")

_CODE_ENDING = re.compile(r"(number|num|nr|code|id|name)$")
_WEIGHT = re.compile(r"\w*(weights?|wgt|wght)\d*|wt|w8|peso|gewicht|poids")
_TALLY_OR_DATE = re.compile(
    r"(n|num)?(yes|no|yea|nay|aye|absten|abstain|absent|total|maj|min)(s|votes|count)?|mo|month|dy|day|yr|mm|dd|yy"
)
_TIME = re.compile(r".*(time|date|when|duration|millis|seconds|latency).*|ms|rt")
_STEM = re.compile(r"([^\[]*[^\[\s])\s*+\[.*\]\s*|(.+)(?: - |: ).+|([^\W_]+)[._].+|(\D*\d+\D+|\D{2,})\d+", re.DOTALL)
_ANY_ORDINAL = "|".join(ORDINALS)
_ANY_PLACE = "|".join(PLACES)
_PLACE = re.compile(rf".*?(?:(?:{_ANY_PLACE})\d+(?:of\d.*)?|(?:\d(?:st|nd|rd|th)|{_ANY_ORDINAL})(?:{_ANY_PLACE}|$).*)")
_PLACE_NUMBER = re.compile(rf"(?:{_ANY_PLACE})\W*(\d+)|(\d+)(?:st|nd|rd|th)\b|({_ANY_ORDINAL})", re.IGNORECASE)
_LONGEST_ROLE = 3  # Words. A longer heading is a question, whatever it mentions.


def is_metadata(name: str) -> bool:
    return name in METADATA_NAMES or _CODE_ENDING.sub("", name) in METADATA_NAMES


def is_weight(name: str) -> bool:
    """Whether it names counts of people or survey weights."""
    return name in COUNT_NAMES or bool(_WEIGHT.fullmatch(name))


def is_tally_or_date(name: str) -> bool:
    return bool(_TALLY_OR_DATE.fullmatch(name))


def is_time(name: str) -> bool:
    return bool(_TIME.fullmatch(name))


def words_of(heading: object) -> list[str]:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", str(heading))
    return re.findall(r"[^\W\d_]+", spaced.casefold())


def side_of(heading: object) -> int:
    """1 if a short heading speaks of people, -1 if of items, and otherwise 0. Its first such word decides."""
    words = words_of(heading)
    for word in words if len(words) <= _LONGEST_ROLE else []:
        for form in (word, re.sub("(id|name|nr|no|e?s|e?n|er)$", "", word)):
            if form in OF_PEOPLE or form in OF_ITEMS:
                return 1 if form in OF_PEOPLE else -1
    return 0


def series_of(heading: object) -> str:
    """What V1, V2 and V3 share, or "" for a heading with no number in it."""
    pattern = re.sub(r"\d+", "#", str(heading).strip().casefold())
    return pattern if "#" in pattern else ""


def question_of(heading: object) -> str:
    """The part that the items of one question share, as "Q1" of "Q1_2" or "Taste" of "Taste [tea]", or else ""."""
    match = _STEM.fullmatch(str(heading))
    return match[match.lastindex or 0] if match else ""


def place_of(heading: object) -> int | None:
    """The place on a ballot that a heading such as "2nd choice" or "rank_2" stands for."""
    if not _PLACE.fullmatch(plain_name(heading)):
        return None
    match = _PLACE_NUMBER.search(str(heading).replace("_", " "))
    if match is None:
        return None
    place = match[match.lastindex or 0].lower()
    return int(place) if place.isdigit() else ORDINALS.index(place) + 1
