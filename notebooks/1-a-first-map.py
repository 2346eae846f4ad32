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
# # A first map
# **Did the parties overlap in the US Senate of 2005 and 2006?** People often say that the middle has emptied. If so,
# the votes alone should put every Democrat to the left of every Republican, without being told anyone's party.
#
# The data is every roll call of those two years. Read its summary first: it says what was taken for a yea, and what
# is missing.

# %%
import workbench as wb

senate = wb.datasets.senate(109)
senate

# %% [markdown]
# ## The map
# Optimal classification gives each senator a point and each roll call a straight line, and moves both until the lines
# separate the yeas from the nays as well as they can. Nearly unanimous votes say little about who differs from whom,
# so they are dropped.

# %% tags=["nbval-ignore-output"]
fit = wb.optimal_classification(senate, dims=2)
fit

# %% tags=["nbval-ignore-output"]
fit.plot();

# %% [markdown]
# ## How to read it
# Senators who are close voted alike. The axes have no units, and nothing in the method names them: the first is "left
# to right" only because we see who stands at its ends. The colours were added afterwards.
#
# The summary's APRE is the share of errors that the map removes from the guess that everyone joins the majority. That
# is a fairer measure than the share correct, which lopsided votes inflate.
#
# Here is one roll call. Everyone on the shaded side is predicted to vote yea, and a cross marks whoever did
# otherwise.

# %% tags=["nbval-ignore-output"]
fit.plot(kind="item", item=30);

# %% [markdown]
# ## What could mislead
# - The vertical spread looks as real as the horizontal, but far fewer votes depend on it. The third tutorial measures
#   that.
# - The map knows only the votes that the leaders allowed. Questions that split a party seldom reach the floor, so the
#   gap may be wider in votes than in opinions.
# - A senator with few votes can be put almost anywhere in a wide region. Look at `choices` in `fit.people`.
#
# So ask the question in one dimension, where the answer is just an order.

# %% tags=["nbval-ignore-output"]
line = wb.optimal_classification(senate, dims=1)
line.people.sort_values("rank")[["name", "party", "state", "rank", "choices"]].iloc[41:50]

# %%
ranks = line.people.groupby("party")["rank"]
print("The parties overlap:", ranks.max()["Democrat"] > ranks.min()["Republican"])
print("Leftmost Republican:", line.people.loc[ranks.idxmin()["Republican"], "name"])
print("Rightmost Democrat:", line.people.loc[ranks.idxmax()["Democrat"], "name"])

# %% [markdown]
# ## The answer
# They did not. The votes alone sort the whole Senate by party, and the two sides meet between Ben Nelson of Nebraska
# and Lincoln Chafee of Rhode Island.
#
# To look further, point at a senator, lasso the few in the middle to see which votes set them apart, or search the
# roll calls for `minimum wage`. `fit.to_html("senate.html")` writes the same view as a file to send.

# %% tags=["nbval-ignore-output"]
fit.explore()
