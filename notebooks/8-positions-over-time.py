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
# # Positions over time
# **Did Harry Blackmun cross the Supreme Court, or did the Court move past him?** He was appointed in 1970 as a
# conservative, and retired in 1994 as one of its most liberal members. One position for a whole career cannot tell
# these stories apart.
#
# The data is every divided case from 1937 to 2013. It is downloaded on first use. Without a network this notebook
# follows a senator through the bundled Senate instead, and the text will not match the figures.

# %% tags=["nbval-ignore-output"]
import pandas as pd

import workbench as wb

try:
    votes, who, right = wb.datasets.supreme_court(), "Blackmun", "Scalia"
except wb.InputError as problem:
    print(problem)
    votes, who, right = wb.datasets.senate(109), 49905, "KYL"
    votes.items["term"] = pd.to_datetime(votes.items["date"]).dt.to_period("Q")

# %% [markdown]
# ## The map
# Each justice gets a position in each term, and is expected to move only a little between terms. How little is the
# drift, which is chosen by predicting held-out votes.

# %% tags=["nbval-ignore-output"]
fit = wb.trajectories(votes, period="term", polarity=right)
fit

# %% tags=["nbval-ignore-output"]
fit.plot(kind="paths", people=[who]);

# %% [markdown]
# ## How to read it
# Each line is a career, and up is conservative. The band is a 90% interval. What the votes show directly is the order
# within a term, so count where Blackmun stood among the nine, from the left.

# %% tags=["nbval-ignore-output"]
places = fit.paths["dim1"].groupby("period").rank()[who]
places.astype(int).to_frame("place from the left").T

# %%
print("He began among the three furthest right:", places.iloc[0] >= 7)
print("He ended among the two furthest left:", places.iloc[-1] <= 2)
print("He moved by more than noise:", fit.people.loc[who, "significant"])

# %% [markdown]
# That could still be the work of new appointments. So compare him with those who sat beside him for twenty terms or
# more.

# %% tags=["nbval-ignore-output"]
paths = fit.paths["dim1"].unstack("person")
gaps = paths.rsub(paths[who], axis=0).drop(columns=who).dropna(axis=1, thresh=min(20, len(places)))
pd.DataFrame({"first shared term": gaps.bfill().iloc[0], "last": gaps.ffill().iloc[-1]}).round(1).head()

# %% [markdown]
# ## What could mislead
# - If all nine moved left together, the votes would look the same as if the cases had moved right. No model of votes
#   alone can tell, so read a path against the others' paths.
# - Comparing 1940 with 2010 passes through a long chain of overlapping careers, and is far less sure than comparing
#   neighbouring terms.
# - About one in twenty who never moved will be marked `significant`. With thousands of votes, a move too small to
#   matter is marked too: look at `moved`.
#
# ## The answer
# He crossed. He began to the right of Byron White and ended well to his left, and he drew further from Rehnquist, so
# new appointments do not explain it. His distance from Brennan and Marshall changed less, since they moved the same
# way. Press Play to watch.

# %% tags=["nbval-ignore-output"]
fit.explore()
