"""The words that parliaments, courts and surveys use for a vote, in lower case."""


def _words(*lines: str) -> frozenset[str]:
    """In turn English, Portuguese, Spanish, French, German, Dutch, Italian, Polish, Czech, Nordic and Cyrillic."""
    return frozenset(word for line in lines for word in line.split(", ") if word)


YEAS = _words(
    "yea, yeas, yes, y, aye, ayes, for, true, t, yay, agree, in favour, in favor, affirmative",
    "sim, favor, a favor, favorável",
    "sí, si, afirmativo, afirmativa",
    "pour, oui",
    "ja, dafür, zustimmung, stimme zu",
    "voor, eens",
    "favorevole, favorevoli, sì",
    "za, tak",
    "pro, ano, áno",
    "jaa, kyllä, já",
    "за",
)
NAYS = _words(
    "nay, nays, no, n, noe, noes, against, false, f, disagree, negative",
    "não, nao, contra",
    "en contra, negativo, negativa",
    "contre, non",
    "nein, dagegen, ablehnung, stimme nicht zu",
    "tegen, nee, neen, oneens",
    "contrario, contraria, contrari",
    "przeciw, nie",
    "proti, ne",
    "nej, nei, ei, imod, mot",
    "проти, против",
)
ABSTAINED = _words(
    "abstain, abstained, abstains, abstention, abstentions, abs, present, pass, both, present not voting, neutral",
    "abstenção, abstencao, obstrução, obstrucao",
    "abstención, abstencion, abstiene",
    "s'abstient, abstenu, abstenue",
    "enthaltung, enthalten, enthaltungen",
    "onthouding, onthouden, onthoudingen",
    "astenuto, astenuta, astenuti, astensione",
    "wstrzymał się, wstrzymała się, wstrzymal sie, wstrzymało się, wstrzymanie",
    "zdržel se, zdržela se, zdržal sa, zdržala sa",
    "avstår, tyhjää, hverken for eller imod, greiðir ekki atkvæði",
    "утримався, утрималась, воздержался, воздержалась",
)
ABSENT = _words(
    "no_show, no show, conflict of interest",
    "absent, excused, paired, recused, not voting, not_voting, notvoting, nv, no vote, did not vote, did_not_vote",
    "didn't vote, didn\u2019t vote",
    "ausente, não votou, faltou, artigo 17, art. 17",
    "no vota, no votó, no voto, pareo, dispensado, presidente",
    "absente, non votant, non-votant, nonvotant, excusé",
    "abwesend, nicht abgegeben, nichtabgegeben, entschuldigt, ungültig, ungueltig",
    "nicht teilgenommen, hat nicht teilgenommen",
    "afwezig, niet deelgenomen",
    "assente, non ha votato, non votante, in missione, in congedo",
    "nieobecny, nieobecna, nie głosował, nie głosowała",
    "nehlasoval, nehlasovala, omluven, omluvena, nepřítomen, nepřihlášen, neprítomný",
    "frånvarande, poissa, fravær, ikke tilstede, fjarverandi",
    "не голосував, не голосувала, відсутній, відсутня, не голосовал, не голосовала, отсутствовал",
)
NOT_A_MEMBER = _words("not a member, not_a_member, not in office, vacant, not elected, not shown, not asked")
NO_ANSWER = _words(
    "unknown, don't know, don\u2019t know, dont know, do not know, dk, refused, no answer, not answered, no opinion",
    "not applicable, prefer not to say, prefer not to answer, can't choose, not sure, skipped, inap, not ascertained",
    "inapplicable",
    "no rank, not ranked, unranked, no preference",
)
