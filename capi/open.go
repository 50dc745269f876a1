package main

// #include "bridge.h"
import "C"

import "spmcmc/spmcmc"

//export go_target_open
func go_target_open(dim C.size_t, path, symbol, gradientSymbol *C.const_char, cMode C.int, user C.address, out *C.address) (s C.spmcmc_status) {
	defer guard(&s)
	notNull("target", out)
	d, mode, file, name := dimension(dim), gradientMode(cMode), text("path", path), text("symbol", symbol)
	if file == "" {
		refuse(C.SPMCMC_ERROR_VALUE, "path is empty")
	}
	if (gradientSymbol != nil) != (mode == spmcmc.GradientSeparate) {
		refuse(C.SPMCMC_ERROR_VALUE, "gradient_symbol must be given for SPMCMC_GRADIENT_SEPARATE, and NULL otherwise")
	}

	library, err := openLibrary(file)
	if err != nil {
		refuse(C.SPMCMC_ERROR_IO, "cannot open the shared library at path %q: %v", file, err)
	}
	lookUp := func(name string) C.address {
		function, err := library.symbol(name)
		if err != nil {
			library.close()
			refuse(C.SPMCMC_ERROR_VALUE, "%s has no symbol %q (in C++, declare it extern \"C\")", file, name)
		}
		return C.address(function)
	}

	t := &target{lifetime: lifetime{cleanUp: library.close}}
	switch mode {
	case spmcmc.GradientJoint:
		t.Target = jointTarget(d, lookUp(name), user)
	case spmcmc.GradientSeparate:
		t.Target = separateTarget(d, lookUp(name), lookUp(C.GoString(gradientSymbol)), user)
	default:
		t.Target = separateTarget(d, lookUp(name), 0, user)
	}
	*out = register(t)
	return
}
