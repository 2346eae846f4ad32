PYTHON ?= python3
TASKS := demo test lint docs lab replicate bench

.PHONY: $(TASKS)

$(TASKS):
	@$(PYTHON) make.py $@ $(ONLY)
