# The tests of the C++ header. test-c-install builds it as C++17; C++20 adds std::span.
.PHONY: test-cpp

$(BUILD)/cpp-tests/sanitized: capi/tests/cpp/test_header.cpp include/spmcmc.hpp $(ASAN_LIB)
	@mkdir -p $(@D)
	scripts/need-debian g++
	$(CXX) -std=c++20 -Wall -Wextra -Werror -pedantic -Iinclude -fsanitize=address,undefined \
		-fno-sanitize-recover=all $< $(ASAN_LIB) -Wl,-rpath,$(abspath $(dir $(ASAN_LIB))) -pthread -o $@

test-cpp: $(BUILD)/cpp-tests/sanitized
	cd $(<D) && ./sanitized

LONG_TESTS += test-cpp
