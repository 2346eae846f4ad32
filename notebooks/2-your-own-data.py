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
# # Your own data
# A council's clerk sends a spreadsheet. Which councillors vote together? This makes such a file, with a title,
# semicolons and votes in words.

# %%
import io

import workbench as wb

text = """Council votes, 2024
name;party;Budget;Parking;Library;Housing;Stadium;Cycle lanes
Ward 1;Left;For;For;For;For;Against;For
Ward 2;Left;For;Against;For;For;Against;For
Ward 3;Centre;For;Against;For;Absent;For;For
Ward 4;Centre;For;Against;Against;Against;For;For
Ward 5;Right;Against;Against;Against;Against;For;Against
"""
votes = wb.read_votes(io.StringIO(text))  # Give your own file's path here.
votes

# %% [markdown]
# Always read that summary: it says what was taken for a yea, and which columns are metadata.

# %% tags=["nbval-ignore-output"]
fit = wb.optimal_classification(votes, dims=1, polarity="Ward 5")

# %%
fit.people[["party", "rank", "errors"]]

# %% [markdown]
# Where a file is ambiguous, nothing is guessed. The error says which argument settles it.

# %%
numbers = text.replace("For", "1").replace("Against", "2").replace("Absent", "0")
try:
    wb.read_votes(io.StringIO(numbers))
except wb.InputError as problem:
    print(problem)

# %%
wb.read_votes(io.StringIO(numbers), yea=1, nay=2).to_frame()

# %% [markdown]
# The same steps without code: upload a file, fit, and download the tables.

# %% tags=["nbval-ignore-output"]
wb.app()
