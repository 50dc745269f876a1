package main

// #include "bridge.h"
import "C"

import (
	"strings"

	"spmcmc/spmcmc"
)

type result struct {
	lifetime
	run      *spmcmc.Result // nil unless it is a set of points
	fields   []spmcmc.Field
	warnings []spmcmc.Warning
	strings  cStrings
}

func (*result) kind() string { return "spmcmc_result" }

func registerResult(core *spmcmc.Result) C.address {
	return registerFields(&result{run: core, fields: core.Fields(), warnings: core.Warnings})
}

func registerFields(r *result) C.address {
	r.cleanUp = r.strings.free
	return register(r)
}

// kindOf gives a field's SPMCMC_FIELD_* constant, and the function that reads it.
func kindOf(field spmcmc.Field) (kind C.int, getter string) {
	switch field.Value.(type) {
	case int:
		return C.SPMCMC_FIELD_INT, "spmcmc_result_get_int"
	case float64:
		return C.SPMCMC_FIELD_DOUBLE, "spmcmc_result_get_double"
	case string:
		return C.SPMCMC_FIELD_STRING, "spmcmc_result_get_string"
	case []float64:
		return C.SPMCMC_FIELD_VECTOR, "spmcmc_result_get_array"
	case spmcmc.Matrix:
		return C.SPMCMC_FIELD_MATRIX, "spmcmc_result_get_array"
	}
	panic("the field " + field.Name + " has a type that C cannot read")
}

func (r *result) field(cName *C.const_char) spmcmc.Field {
	name := text("name", cName)
	var names []string
	for _, field := range r.fields {
		if field.Name == name {
			return field
		}
		names = append(names, field.Name)
	}
	panic(failure{C.SPMCMC_ERROR_TYPE, "the result has no field \"" + name + "\"; it has " + strings.Join(names, ", ")})
}

func valueAs[T any](field spmcmc.Field) T {
	value, ok := field.Value.(T)
	if !ok {
		_, getter := kindOf(field)
		refuse(C.SPMCMC_ERROR_TYPE, "the field %q is of another type: read it with %s", field.Name, getter)
	}
	return value
}

func valueAsArray(field spmcmc.Field) spmcmc.Matrix {
	if values, ok := field.Value.([]float64); ok {
		return spmcmc.Matrix{Rows: len(values), Cols: 1, Data: values}
	}
	return valueAs[spmcmc.Matrix](field)
}

func element[T any](what string, list []T, index C.size_t) T {
	if index >= C.size_t(len(list)) {
		refuse(C.SPMCMC_ERROR_VALUE, "index is %d, but the result has %d %s", index, len(list), what)
	}
	return list[index]
}

// readResult is the frame of every call that reads a result.
func readResult(h C.address, read func(r *result)) (s status) {
	defer guard(&s)
	r := acquire[*result](h)
	defer r.release()
	read(r)
	return
}

//export go_result_free
func go_result_free(h C.address) C.spmcmc_status { return free[*result](h) }

//export go_result_get_int
func go_result_get_int(h C.address, name *C.const_char, value *C.int64_t) C.spmcmc_status {
	return readResult(h, func(r *result) { *notNull("value", value) = C.int64_t(valueAs[int](r.field(name))) })
}

//export go_result_get_double
func go_result_get_double(h C.address, name *C.const_char, value *C.double) C.spmcmc_status {
	return readResult(h, func(r *result) { *notNull("value", value) = C.double(valueAs[float64](r.field(name))) })
}

//export go_result_get_string
func go_result_get_string(h C.address, name *C.const_char, value **C.const_char) C.spmcmc_status {
	return readResult(h, func(r *result) { *notNull("value", value) = r.strings.get(valueAs[string](r.field(name))) })
}

//export go_result_shape
func go_result_shape(h C.address, name *C.const_char, rows, cols *C.size_t) C.spmcmc_status {
	return readResult(h, func(r *result) {
		array := valueAsArray(r.field(name))
		setIfWanted(rows, C.size_t(array.Rows))
		setIfWanted(cols, C.size_t(array.Cols))
	})
}

//export go_result_get_array
func go_result_get_array(h C.address, name *C.const_char, values *C.double, capacity C.size_t) C.spmcmc_status {
	return readResult(h, func(r *result) {
		field := r.field(name)
		copyOut(field.Name, values, capacity, valueAsArray(field).Data)
	})
}

//export go_result_field_count
func go_result_field_count(h C.address, count *C.size_t) C.spmcmc_status {
	return readResult(h, func(r *result) { *notNull("count", count) = C.size_t(len(r.fields)) })
}

//export go_result_field
func go_result_field(h C.address, index C.size_t, name **C.const_char, kind *C.int) C.spmcmc_status {
	return readResult(h, func(r *result) {
		field := element("fields", r.fields, index)
		fieldKind, _ := kindOf(field)
		setIfWanted(name, r.strings.get(field.Name))
		setIfWanted(kind, fieldKind)
	})
}

//export go_result_warning_count
func go_result_warning_count(h C.address, count *C.size_t) C.spmcmc_status {
	return readResult(h, func(r *result) { *notNull("count", count) = C.size_t(len(r.warnings)) })
}

//export go_result_warning
func go_result_warning(h C.address, index C.size_t, code, message **C.const_char) C.spmcmc_status {
	return readResult(h, func(r *result) {
		warning := element("warnings", r.warnings, index)
		setIfWanted(code, r.strings.get(warning.Code))
		setIfWanted(message, r.strings.get(warning.Message))
	})
}
