"""The words by which headings speak of people, of items and of places in an order, in lower case."""

WHO = (
    "person", "legislator", "member", "senator", "representative", "mp", "mep", "deputy", "justice", "judge",
    "voter", "respondent", "resp", "participant", "subject", "user", "customer", "rater", "panelist", "country",
    "consumer", "assessor", "panellist", "taster", "juror", "councillor", "councilor", "councilmember", "student",
    "politician",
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
