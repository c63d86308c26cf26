# Each target installs what it needs on Debian or Ubuntu, QGIS included, and asks for sudo only then.
PYTHON := PYTHONPATH=.:scripts /usr/bin/python3
VENV := .venv/bin/python
# The tests already have a process for each core, and start QGIS too often to compile the plugin each time.
FOR_TESTS := OPENBLAS_NUM_THREADS=1 PYTHONDONTWRITEBYTECODE=
PYTEST := $(FOR_TESTS) $(VENV) -m pytest -q -n auto --dist worksteal
NEED_DATA := $(if $(CI),--need-data)

.PHONY: demo test test-walkthroughs test-data test-sweeps test-libraries lint package bench studies docs

demo:
	@scripts/setup.sh run
	@$(PYTHON) scripts/demo.py

test:
	@scripts/setup.sh test
	$(PYTEST) -m 'not sweep and not public_data and not walkthrough'

test-walkthroughs:
	@scripts/setup.sh test
	$(PYTEST) -m walkthrough

test-data:
	@scripts/setup.sh test
	$(PYTEST) $(NEED_DATA) -m 'public_data and not sweep'

test-sweeps:
	@scripts/setup.sh test
	$(PYTEST) $(NEED_DATA) -m sweep

test-libraries:
	@scripts/setup.sh test
	@$(FOR_TESTS) $(PYTHON) scripts/libraries.py $(CASES)

lint:
	@scripts/setup.sh test
	scripts/lint.sh

package:
	@scripts/setup.sh test
	$(VENV) scripts/package.py

bench:
	@scripts/setup.sh bench
	@$(PYTHON) -m benchmarks $(OPTIONS)

studies:
	@scripts/setup.sh run
	@$(PYTHON) -m studies.holes
	@$(PYTHON) -m studies.tonnes
	@$(PYTHON) -m studies.caps
	@$(PYTHON) -m studies.defaults
	@$(PYTHON) -m studies.sheets
	@$(PYTHON) -m studies.shells
	@$(PYTHON) -m studies.shell_cutoffs
	@$(PYTHON) -m studies.statements
	@$(PYTHON) -m studies.walker_lake
	@$(PYTHON) -m studies.methods
	@$(PYTHON) -m studies.coverage
	@$(PYTHON) -m studies.babbitt

docs:
	@scripts/setup.sh run
	$(PYTHON) scripts/make_reference.py
