# Holds the manual and api/go.txt to the code, and runs the samples of today's manual and of each release's.
RELEASES := 2525884 b0670e5
RELEASED := $(BUILD)/released-pages
PAGES := README.md docs/*.md $(RELEASED)/*.md
PYTHON_SAMPLES := bindings/python/tests/test_docs.py

TESTS += test-go-docs
LONG_TESTS += test-docs
.PHONY: released-pages test-docs test-go-docs test-go-samples test-c-docs test-python-docs test-r-docs

test-go-docs:
	go test -count=1 -skip TestEveryGoSampleRuns ./tests/manual

released-pages:
	python3 scripts/released_pages.py $(RELEASED) $(RELEASES)

test-docs: test-python-docs test-r-docs test-go-samples test-c-docs

test-go-samples: released-pages
	RELEASED_PAGES=$(abspath $(RELEASED)) go test -count=1 -run TestEveryGoSampleRuns ./tests/manual

test-c-docs: released-pages $(LIB) c-tools
	capi/tests/doc_samples.sh $(BUILD) $(PAGES)

test-python-docs: released-pages python-full
	RELEASED_PAGES=$(RELEASED) $(PYTHON) -m pytest -q $(PYTHON_SAMPLES)

test-r-docs: released-pages r-dev r-tools
	$(RSCRIPT) $(R_PACKAGE)/dev/run-docs.R $(PAGES)
