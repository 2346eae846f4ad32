PYTHON ?= python3
TASKS := demo test lint lab replicate bench

.PHONY: $(TASKS)

$(TASKS):
	@$(PYTHON) make.py $@ $(ONLY)
