package main

// #include "bridgestan.h"
import "C"

import (
	"os"
	"path/filepath"
	"strings"
	"sync"
)

// bridgeStanVersion is the major version whose signatures bridgestan.c has.
const bridgeStanVersion = 2

// A stanLibrary is the functions of a compiled Stan program. It is never closed,
// since Stan's worker threads and thread-local destructors may outlive its models.
type stanLibrary struct {
	file os.FileInfo // as it was when loaded

	modelConstruct, modelDestruct, modelInfo, freeErrorMsg, rngConstruct, rngDestruct C.address
	paramNames, paramNum, paramUncNames, paramUncNum                                  C.address
	paramConstrain, paramUnconstrain, logDensityGradient                              C.address
}

var stanLibraries = struct {
	sync.Mutex
	byPath map[string]*stanLibrary
}{byPath: map[string]*stanLibrary{}}

func loadStanLibrary(given string) *stanLibrary {
	// The loader would search the system's directories for a bare name.
	path, err := filepath.Abs(given)
	var file os.FileInfo
	if err == nil {
		file, err = os.Stat(path)
	}
	if err != nil {
		refuse(C.SPMCMC_ERROR_IO, "cannot open the Stan library at path %q: %v", given, err)
	}
	if strings.HasSuffix(path, ".stan") {
		refuse(C.SPMCMC_ERROR_VALUE, "%s is a Stan program: compile it with BridgeStan, and give the library that this makes", given)
	}
	stanLibraries.Lock()
	defer stanLibraries.Unlock()
	l := stanLibraries.byPath[path]
	if l == nil {
		l = bindStanLibrary(path)
		l.file, stanLibraries.byPath[path] = file, l
	}
	if file.Size() != l.file.Size() || !file.ModTime().Equal(l.file.ModTime()) {
		refuse(C.SPMCMC_ERROR_IO, "%s has changed since this process loaded it, and would still give the old model: restart, or copy it to a new name", given)
	}
	return l
}

func bindStanLibrary(path string) *stanLibrary {
	library, err := openLibrary(path)
	if err != nil {
		refuse(C.SPMCMC_ERROR_IO, "cannot open the Stan library at path %q: %v", path, err)
	}
	find := func(name string) C.address {
		found, err := library.symbol(name)
		if err != nil {
			library.close()
			refuse(C.SPMCMC_ERROR_VALUE, "%s is not a model built with BridgeStan %d: it has no symbol %q", path, bridgeStanVersion, name)
		}
		return C.address(found)
	}
	if major := C.stan_read_int(find("bs_major_version")); major != bridgeStanVersion {
		refuse(C.SPMCMC_ERROR_VALUE, "%s was built with BridgeStan %d, but spmcmc calls version %d", path, major, bridgeStanVersion)
	}
	return &stanLibrary{
		modelConstruct: find("bs_model_construct"), modelDestruct: find("bs_model_destruct"), modelInfo: find("bs_model_info"),
		freeErrorMsg: find("bs_free_error_msg"), rngConstruct: find("bs_rng_construct"), rngDestruct: find("bs_rng_destruct"),
		paramNames: find("bs_param_names"), paramNum: find("bs_param_num"),
		paramUncNames: find("bs_param_unc_names"), paramUncNum: find("bs_param_unc_num"),
		paramConstrain: find("bs_param_constrain"), paramUnconstrain: find("bs_param_unconstrain"),
		logDensityGradient: find("bs_log_density_gradient"),
	}
}

// takeMessage copies the message of a call that failed, and frees it.
func (l *stanLibrary) takeMessage(message *C.char) string {
	if message == nil {
		return "an exception with no message"
	}
	defer C.stan_free_error_msg(l.freeErrorMsg, message)
	return strings.TrimSpace(C.GoString(message))
}
