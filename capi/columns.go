package main

// #include "bridge.h"
import "C"

import (
	"strings"
	"unsafe"

	"spmcmc/spmcmc"
)

// go_column_roles relies on the header and the core numbering the roles alike.
//
//export go_column_roles
func go_column_roles(names *C.const_char, count C.size_t, roles *C.int) (s C.spmcmc_status) {
	defer guard(&s)
	var list []string
	for line := range strings.Lines(text("names", names)) {
		list = append(list, strings.TrimSuffix(line, "\n"))
	}
	if C.size_t(len(list)) != count {
		refuse(C.SPMCMC_ERROR_VALUE, "names has %d lines, but count is %d", len(list), count)
	}
	for j, role := range spmcmc.ColumnRoles(list) {
		unsafe.Slice(notNull("roles", roles), count)[j] = C.int(role)
	}
	return
}
