package option

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/limit"
	"spmcmc/spmcmc/internal/linalg"
)

func (s spec) parse(given any) (Value, error) {
	switch v := given.(type) {
	case string:
		return s.parseText(v)
	case int64:
		if s.kind == integer {
			return Value{Int: v}, s.checkInteger(float64(v))
		}
		return s.parseArray(Array{1, 1, []float64{float64(v)}})
	case float64:
		return s.parseArray(Array{1, 1, []float64{v}})
	case Array:
		return s.parseArray(v)
	}
	return Value{}, s.wrongType(fmt.Sprintf("a %T", given))
}

func (s spec) wrongType(got string) error {
	want := map[kind]string{
		integer: "an integer", number: "a number", word: "one of " + quoted(s.choices), path: "a path",
		counts: "an integer or a vector of integers", vector: "a number or a vector",
		quadratic: "a number, a vector or a square matrix", rows: "a matrix",
	}[s.kind]
	return fault.New(fault.ErrType, "%s must be %s, not %s", s.name, want, got)
}

func (s spec) parseText(text string) (Value, error) {
	switch {
	case s.kind == path && (text == "" || strings.ContainsRune(text, 0)):
		return Value{}, fault.Value("%s must be the path of a file, not %q", s.name, text)
	case s.kind == path:
		return Value{Text: text}, nil
	case s.choices == nil:
		return Value{}, s.wrongType(fmt.Sprintf("the text %.40q", text))
	case slices.Contains(s.choices, strings.ToLower(text)):
		return Value{Text: strings.ToLower(text)}, nil
	}
	return Value{}, fault.Value("%s must be one of %s, not %.40q%s", s.name, quoted(s.choices), text, suggest(text, s.choices))
}

func (s spec) parseArray(a Array) (Value, error) {
	if a.Rows < 1 || a.Cols < 1 || len(a.Data)%a.Rows != 0 || len(a.Data)/a.Rows != a.Cols {
		return Value{}, fault.Value("%s is empty, or does not hold its %d x %d values", s.name, a.Rows, a.Cols)
	}
	isMatrix := a.Rows > 1 && a.Cols > 1
	switch {
	case s.kind == word || s.kind == path:
		return Value{}, s.wrongType("a number")
	case s.kind == rows:
		return s.parseRows(a)
	case isMatrix && s.kind == quadratic && a.Rows == a.Cols:
		return s.parseMatrix(a)
	case isMatrix:
		return Value{}, fault.Value("%v", s.wrongType(fmt.Sprintf("a %d x %d matrix", a.Rows, a.Cols)))
	case len(a.Data) > 1 && (s.kind == integer || s.kind == number):
		return Value{}, s.wrongType(fmt.Sprintf("%d values", len(a.Data)))
	}
	for _, v := range a.Data {
		if err := s.checkElement(v); err != nil {
			return Value{}, err
		}
	}
	switch s.kind {
	case integer:
		return Value{Int: int64(a.Data[0])}, nil
	case number:
		return Value{Number: a.Data[0]}, nil
	}
	return Value{Rows: 1, Data: slices.Clone(a.Data)}, nil
}

func (s spec) checkElement(v float64) error {
	switch {
	case math.IsNaN(v):
		return fault.Value("%s must not be NaN or missing", s.name)
	case s.kind == integer || s.kind == counts:
		if !isWhole(v) {
			return fault.Value("%s must be a whole number of at most 63 bits, not %v", s.name, v)
		}
		return s.checkInteger(v)
	case math.IsInf(v, 0) && !math.IsInf(s.low, 0):
		return fault.Value("%s must be finite, not %v", s.name, v)
	case s.kind == quadratic && v <= 0:
		return fault.Value("%s must be positive definite, but has the value %v", s.name, v)
	case s.kind == number && v <= s.low && s.high == inf:
		return fault.Value("%s must be positive, not %v", s.name, v)
	case s.kind == number && (v <= s.low || v >= s.high):
		return fault.Value("%s must lie strictly between %v and %v, not %v", s.name, s.low, s.high, v)
	}
	return nil
}

func (s spec) checkInteger(v float64) error {
	switch {
	case v < s.low:
		return fault.Value("%s must be at least %.0f, not %.0f", s.name, s.low, v)
	case v > s.high && s.high == 1:
		return fault.Value("%s must be 0 or 1, not %.0f", s.name, v)
	case v > s.high:
		return fault.New(fault.ErrLimit, "%s is %.0f, past the limit of %.0f", s.name, v, s.high)
	}
	return nil
}

// parseRows leaves the check of each value to the reader, which knows how to number the rows.
func (s spec) parseRows(a Array) (Value, error) {
	if err := limit.Memory(s.name, float64(len(a.Data))); err != nil {
		return Value{}, err
	}
	return Value{Rows: a.Rows, Data: slices.Clone(a.Data)}, nil
}

// maxMatrixSide keeps the factorisation below to seconds.
const maxMatrixSide = 4096

func (s spec) parseMatrix(a Array) (Value, error) {
	d := a.Rows
	if d > maxMatrixSide {
		return Value{}, fault.New(fault.ErrLimit, "%s has %d rows, past the limit of %d for a full matrix", s.name, d, maxMatrixSide)
	}
	if !linalg.Finite(a.Data) {
		return Value{}, fault.Value("%s must be finite, but holds NaN or an infinity", s.name)
	}
	symmetric := slices.Clone(a.Data)
	for i := range d {
		for j := range i {
			below, above := a.Data[i*d+j], a.Data[j*d+i]
			// Loose enough for a matrix that was inverted, or held as float32.
			if math.Abs(below-above) > 1e-6*math.Sqrt(math.Abs(a.Data[i*d+i]))*math.Sqrt(math.Abs(a.Data[j*d+j])) {
				return Value{}, fault.Value("%s must be symmetric positive definite, but holds %v opposite %v", s.name, below, above)
			}
			symmetric[i*d+j], symmetric[j*d+i] = below/2+above/2, below/2+above/2
		}
	}
	if _, ok := linalg.Cholesky(symmetric); !ok {
		return Value{}, fault.Value("%s is not positive definite", s.name)
	}
	return Value{Rows: d, Data: symmetric}, nil
}
