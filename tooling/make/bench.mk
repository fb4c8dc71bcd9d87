# The benchmarks: beside an earlier commit, and beside the peers.

.PHONY: bench bench-baseline

bench: bench-baseline
	@$(SCRIPTS)/need-packages libsuitesparse-dev libopenblas0-serial
	@$(SCRIPTS)/need-venv build/bench-venv benches/requirements.txt
	$(cargo) run --locked --release -p ailfem-bench --bin cholesky
	AILFEM_PYTHON="$$PWD/build/bench-venv/bin/python" \
	    $(cargo) run --locked --release -p ailfem-bench --bin adaptive

bench-baseline: build/lib/libailfem.a
	@benches/baseline/compare.py --profile $(PROFILE) $(CASES) \
	    $(if $(BASELINE),--commit '$(BASELINE)') \
	    $(if $(BASELINE_LIB),--library '$(BASELINE_LIB)') \
	    $(if $(REPEATS),--repeats $(REPEATS))
