# Each target sets up what it needs. With a sourced ROS 2 that is used; otherwise the PyPI wheels.
PYTHON ?= python3
ifneq ($(ROS_DISTRO),)
  SUFFIX := -$(ROS_DISTRO)
  VENV_FLAGS := --system-site-packages
  PACKAGE := .
else
  PACKAGE := .[ros]
  GENERATORS := -r test/interfaces/requirements.txt
endif
VENV := .venv$(SUFFIX)
TEST_VENV := .venv-test$(SUFFIX)
BENCH_VENV := .venv-bench$(SUFFIX)
PIP := -m pip install --quiet --disable-pip-version-check
# From Python 3.12 a venv has no setuptools, which rebuilding the core needs.
EDITABLE := setuptools -e '$(PACKAGE)'

# Keep DDS on this machine. Humble knows only the second name.
export ROS_AUTOMATIC_DISCOVERY_RANGE := LOCALHOST
ifeq ($(ROS_DISTRO),humble)
  export ROS_LOCALHOST_ONLY := 1
endif
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE

.PHONY: demo test lint benchmark campaign transfers guards test-tools

demo: $(VENV)/core
	@out=out/demo-$$(date +%Y%m%d-%H%M%S); \
		$(VENV)/bin/uav-mission fly hill-farm --ros --speedup 200 --picture --out $$out \
		--spool $$out/spool --send-to "file://$(CURDIR)/$$out/server"

# Three workers keep two cores busy, as many tests wait for other processes. Each of those
# would compile numpy and the rest anew where the environment forbids caching bytecode.
test:
	@$(MAKE) --no-print-directory -j2 test-tools $(TEST_VENV)/ready
	@$(MAKE) --no-print-directory -j2 $(TEST_VENV)/core $(TEST_VENV)/interfaces lint
	PYTHONDONTWRITEBYTECODE= $(TEST_VENV)/bin/python -m pytest -n 3 --dist worksteal $(ARGS)

lint: $(TEST_VENV)/ready
	$(TEST_VENV)/bin/ruff check .
	$(TEST_VENV)/bin/ruff format --check .
	$(TEST_VENV)/bin/mypy
	$(TEST_VENV)/bin/lint-imports --no-logo

benchmark: $(BENCH_VENV)/core
	PYTHONPATH=test:$$PYTHONPATH $(BENCH_VENV)/bin/python -m benchmarks $(ARGS)

campaign: $(TEST_VENV)/core
	PYTHONPATH=test:$$PYTHONPATH $(TEST_VENV)/bin/python -m campaign $(ARGS)

transfers: test-tools $(TEST_VENV)/core
	PYTHONPATH=test:$$PYTHONPATH $(TEST_VENV)/bin/python -m transfers $(ARGS)

guards: $(TEST_VENV)/core
	PYTHONPATH=test:$$PYTHONPATH $(TEST_VENV)/bin/python -m guards $(ARGS)

test-tools:
	@sh test/install-tools.sh

# A library that is older than its source would still be imported in its place. The venvs share
# the libraries, and only the modules that changed are compiled.
$(VENV)/core $(TEST_VENV)/core $(BENCH_VENV)/core: %/core: %/ready
	@$*/bin/python setup.py --quiet build_ext --inplace

$(VENV)/ready: setup.py
	@echo "setting up $(VENV); this takes a minute or two, once"
	@$(PYTHON) -m venv $(VENV_FLAGS) $(VENV)
	@$(VENV)/bin/python $(PIP) $(EDITABLE)
	@touch $@

$(TEST_VENV)/ready: setup.py test/requirements.txt test/interfaces/requirements.txt
	$(PYTHON) -m venv $(VENV_FLAGS) $(TEST_VENV)
	UAV_COMPILE_LATER=1 $(TEST_VENV)/bin/python $(PIP) --no-compile $(EDITABLE) \
		-r test/requirements.txt $(GENERATORS)
	@touch $@

$(TEST_VENV)/interfaces: $(TEST_VENV)/ready $(wildcard test/interfaces/*/*/*.*)
	$(if $(GENERATORS),$(TEST_VENV)/bin/python test/interfaces/generate.py)
	@touch $@

$(BENCH_VENV)/ready: setup.py benchmarks/requirements.txt
	$(PYTHON) -m venv $(VENV_FLAGS) $(BENCH_VENV)
	$(BENCH_VENV)/bin/python $(PIP) $(EDITABLE) -r benchmarks/requirements.txt
	@touch $@
