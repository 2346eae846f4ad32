# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#     text_representation:
#       extension: .py
#       format_name: percent
#       format_version: '1.3'
#       jupytext_version: 1.19.8
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A survey scale: attitudes to immigration
# **Is the scale sound, how far apart are the parties' supporters, and what does the scale predict?**
#
# ## From the raw answers to a scale
# Duck-Mayr and Montgomery (2023) asked 2,621 US adults about ten statements, from 0 (strongly disagree) to 4 (strongly
# agree). The file is downloaded on first use.

# %%
from typing import Any

import numpy as np
import pandas as pd

import workbench as wb

table = wb.datasets.immigration()
table.head()

# %% [markdown]
# The file does not label `party_id`. `ideo` runs from 1 (very liberal) to 7 (very conservative), and shows that the
# negative codes are the liberal side. We take them for Democrats.

# %%
table["party"] = np.sign(table["party_id"]).map({-1: "Democrat", 0: "Neither", 1: "Republican"})
table.groupby("party")["ideo"].agg(["size", "mean"]).round(1)

# %% [markdown]
# Respondents have no names, so a query says which end of the scale is positive. Statements may be worded either way. If
# the survey had weights, we would add `weights="column"` here, and everything below would use them.

# %% tags=["nbval-ignore-output"]
statements = [f"IMM_{number}" for number in range(1, 11)]
answers = wb.Rankings.from_wide(table, best="high", items=statements)
fit = wb.ideal_points(answers, draws=500, polarity="party == 'Republican'")
fit.items[["slope1", "se_slope1", "fit"]].round(2)

# %% [markdown]
# Two statements have slopes near zero, and the fit warns that they look single-peaked. That happens to a moderate
# statement, which people reject from both sides.

# %%
print(*fit.warnings, sep="\n")

# %% [markdown]
# ## The same answers, with peaked items
# In graded unfolding each statement has a place on the scale, and agreement peaks there. Those two lie in the middle.

# %% tags=["nbval-ignore-output"]
peaked = wb.graded_unfolding(answers, polarity="party == 'Republican'")
peaked.plot(kind="curves");

# %% [markdown]
# ### Which model?
# Hold out a third of the answers in turn, and see how probable each model finds them. A lower log loss is better.

# %% tags=["nbval-ignore-output"]
held_out = {
    "ideal points": wb.cross_validate(wb.ideal_points, answers, [1], folds=3, draws=50, chains=2),
    "graded unfolding": wb.cross_validate(wb.graded_unfolding, answers, [1], folds=3),
}
log_loss = pd.concat(held_out)["log_loss"].droplevel("dims")
log_loss.round(3)

# %%
print("The better predictor:", log_loss.idxmin())

# %% [markdown]
# ### Is the scale sound?
# Reliability is the share of the positions' variance that is not error. `item_fit` gives the gap between each
# statement's observed curve and its fitted one, in points of the scale from 0 to 4.

# %% tags=["nbval-ignore-output"]
fits = {"ideal points": fit, "graded unfolding": peaked}
pd.concat({name: wb.measures.reliability(one) for name, one in fits.items()}).round(3)

# %% tags=["nbval-ignore-output"]
misfit = pd.DataFrame({name: wb.measures.item_fit(one)["estimate"] for name, one in fits.items()})
misfit.round(2)

# %%
worst = misfit["ideal points"].nlargest(2).index
print("Ideal points fit these worst:", sorted(worst))
print("Peaks at least halve their gaps:", (misfit.loc[worst].pct_change(axis=1).iloc[:, 1] < -0.5).all())

# %% [markdown]
# `item_bias` asks whether people who stand at the same position answer alike in each party. For one statement they
# plainly do not, so part of what it measures is the party itself. A careful study would repeat what follows without it.

# %% tags=["nbval-ignore-output"]
bias = wb.measures.item_bias(peaked, by="party")
wb.measures.plot(bias);

# %%
print("The most partisan statement:", bias["estimate"].idxmax())

# %% [markdown]
# Everything below works on either fit. We go on with ideal points, which can be checked against a plain sum score.

# %% [markdown]
# ## The gap between the parties
# The unit is the standard deviation of everyone. The first question about `party` draws the people again, from a
# population that knows their party. Later ones reuse those draws.

# %% tags=["nbval-ignore-output"]
fit.plot(color="party");

# %% tags=["nbval-ignore-output"]
wb.measures.medians(fit, by="party").round(2)

# %% [markdown]
# Those intervals are for these respondents. A regression's also allow for having sampled them. Its coefficient
# for Republicans is the gap between the parties' means.

# %% tags=["nbval-ignore-output"]
gaps = wb.measures.regress(fit, "dim1 ~ party")
gaps.round(2)

# %% [markdown]
# ### A check that uses no model
# A plain sum of the eight useful statements has errors too, which make a standardised gap too small. The classical cure
# divides it by the root of Cronbach's alpha. We set that beside the gap in `fit.people`, whose positions are each drawn
# toward the middle.

# %% tags=["nbval-ignore-output"]
slopes = fit.items.query("abs(slope1) >= 0.3")["slope1"]
keyed = (table[slopes.index] * np.sign(slopes)).dropna()
total = keyed.sum(axis=1)
alpha = len(slopes) / (len(slopes) - 1) * (1 - keyed.var().sum() / total.var())


def gap(positions: pd.Series) -> float:
    means = positions.groupby(table["party"]).mean()
    return means["Republican"] - means["Democrat"]


compared = pd.Series(
    {
        "sum score": gap(total / total.std()),
        "sum score, corrected for its error": gap(total / total.std()) / alpha**0.5,
        "fit.people": gap(fit.people["dim1"]),
        "measures.regress": gaps.loc["party[T.Republican]", "estimate"],
    }
)
compared.round(2)

# %%
print("The measure is larger than the gap in fit.people:", compared["measures.regress"] > compared["fit.people"])
print("It is within 0.1 of the corrected sum score:", abs(compared.iloc[3] - compared.iloc[1]) < 0.1)

# %% [markdown]
# ## The scale as a predictor
# Among people of the same ideology, does the scale tell who is a Republican? The error in each position is carried into
# the coefficients. Putting `fit.people["dim1"]` into another package would leave it out.

# %% tags=["nbval-ignore-output"]
odds = wb.measures.regress(fit, "I(party == 'Republican') ~ dim1 + ideo", family="logit")
wb.measures.plot(odds.drop("Intercept"));

# %% tags=["nbval-ignore-output"]
np.exp(odds.drop(index="Intercept", columns="se")).round(1)

# %%
print("A standard deviation on the scale at least triples the odds:", np.exp(odds.loc["dim1", "lower"]) > 3)

# %% [markdown]
# ## Anything else
# `wb.derive` computes any figure on every draw. Name the columns that it uses with `given=`. Here is the share of each
# party that stands beyond the other's median.

# %% tags=["nbval-ignore-output"]
def overlap(draw: Any) -> dict[str, float]:
    parties = draw.people.groupby("party")["dim1"]
    democrats = parties.get_group("Democrat")
    republicans = parties.get_group("Republican")
    return {
        "Democrats beyond the median Republican": (democrats > republicans.median()).mean(),
        "Republicans beyond the median Democrat": (republicans < democrats.median()).mean(),
    }


wb.derive(fit, overlap, given="party").round(3)
