# ---
# jupyter:
#   jupytext:
#     formats: ipynb,py:percent
#   kernelspec:
#     display_name: Python 3
#     language: python
#     name: python3
# ---

# %% [markdown]
# # A report for a client: which carrot?
# **Which of twelve carrots do consumers prefer, why, and is there room for a new one?** In 1997, 103 Danish consumers
# rated each from 1 to 7, for liking and for how sweet, bitter and crisp it was. The data is Per Bruun Brockhoff's.
#
# ## The file
# It has a row for each tasting, and several columns of scores. The reader asks which one we mean.

# %%
import io

import workbench as wb

table = wb.datasets.carrots()
file = table.to_csv(index=False)
try:
    wb.read_rankings(io.StringIO(file), best="high")
except wb.InputError as question:
    print(*question.suggestions, sep="\n")

# %% [markdown]
# The reader also wonders whether `Frequency` is a weight. It is how often the person eats carrots, so it is not.

# %%
liking = wb.read_rankings(io.StringIO(file), best="high", person="Consumer", item="Product", value="Preference")
profiles = table.groupby("Product")[["Sweetness", "Bitter", "Crisp"]].mean()

# %% [markdown]
# ## The map, and whether it can be trusted
# People like the carrots that are near them, and those with appeal, which a larger square shows. Before we read the
# map, we ask whether it has segments, and whether it would come out alike on other people.

# %% tags=["nbval-ignore-output"]
fit = wb.preference_map(liking, segments="auto")
diagnosis = wb.diagnose(fit)
diagnosis

# %%
print("Segments:", len(fit.segments))
print("The map predicts hidden ratings better than the average order:", diagnosis.checks.loc["baseline", "passed"])
print("Its layout is stable:", diagnosis.checks.loc["starts", "passed"])

# %% [markdown]
# **The data cannot support a story about segments, or about where each carrot lies.** Tastes differ, but by little
# beside the noise of a seven-point scale. What follows keeps to what does not depend on the layout.
#
# ## Who wins
# These are the shares of first choice if all twelve stood on one shelf, with 90% intervals.

# %% tags=["nbval-ignore-output"]
shares = wb.measures.shares(fit)
wb.measures.plot(shares);

# %%
first, second = shares["estimate"].nlargest(2).index
print("The leader:", first)
print("It is clearly above an equal share:", shares.loc[first, "lower"] > 1 / 12)
print("Its interval is clear of the next one's:", shares.loc[first, "lower"] > shares.loc[second, "upper"])

# %% [markdown]
# A shop stocks fewer. Here are three, for men (1) and women (2).

# %% tags=["nbval-ignore-output"]
wb.measures.shares(fit, items=["Bolero_L", "Yukon_L", "Nelson_E"], by="Gender").round(2)

# %% [markdown]
# ## Why
# Each arrow points the way in which an attribute rises. The correlations say how far each goes with a carrot's appeal,
# which is the liking that everyone shares.

# %% tags=["nbval-ignore-output"]
wb.measures.plot(wb.measures.attributes(fit, profiles), ax=fit.plot())
profiles.corrwith(fit.items["appeal"]).round(2)

# %% [markdown]
# Sweet and crisp carrots are liked. But the two go together in these twelve (they correlate at 0.84), so **the data
# cannot say which of them matters**. The same people scored liking and taste, which also inflates the link.
#
# ## A new carrot
# To place a carrot that no one has tasted, the map is tied to the attributes. We add one that is as sweet as the
# sweetest and as mild as the mildest.

# %% tags=["nbval-ignore-output"]
tied = wb.preference_map(liking, attributes=profiles[["Sweetness", "Bitter"]])
new = {"Sweetness": profiles["Sweetness"].max(), "Bitter": profiles["Bitter"].min()}
market = wb.measures.shares(tied, add={"new": new})
wb.measures.plot(market);

# %%
print("The new carrot would clearly beat the leader:", market.loc["new", "lower"] > market.loc[first, "estimate"])

# %% [markdown]
# It is much like Bolero_L, and takes most of its share from it. Is there a gap in the market, where a carrot of
# only average appeal would do well?

# %% tags=["nbval-ignore-output"]
best = wb.measures.best_position(fit)
wb.measures.plot(best, ax=fit.plot(show="items"));

# %%
print("The best position wins over a tenth:", best.loc["share", "estimate"] > 0.1)

# %% [markdown]
# ## What to tell the client
# - Bolero_L leads, with about one first choice in six. A study of this size cannot put it safely ahead of the next.
# - Sweet, crisp carrots are preferred. A test that varies the two apart is needed to choose between them.
# - There is no sign of segments or of a gap. At its best position a new carrot wins about one choice in thirteen, which
#   is what any thirteenth would. It has to be better, not different.
# - A share of first choices in a tasting is not a market share. Price, packaging and habit are all missing.
