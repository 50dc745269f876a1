package option

import (
	"maps"
	"math"
	"reflect"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/fault"
	"spmcmc/spmcmc/internal/linalg"
)

// Value is an option's value. Which field holds it depends on the option's kind.
type Value struct {
	Int    int64     `cbor:",omitempty"`
	Number float64   `cbor:",omitempty"`
	Text   string    `cbor:",omitempty"`
	Rows   int       `cbor:",omitempty"` // 1 unless Data is a matrix
	Data   []float64 `cbor:",omitempty"`
}

// Array is a row-major matrix given as an option.
type Array struct {
	Rows, Cols int
	Data       []float64
}

// Set holds the options that were given.
type Set map[string]Value

func find(name string) (spec, bool) {
	i := slices.IndexFunc(table, func(s spec) bool { return s.name == name })
	if i < 0 {
		return spec{}, false
	}
	return table[i], true
}

// Put checks and stores an int64, a float64, a string or an Array.
func (s Set) Put(name string, given any) error {
	option, ok := find(name)
	if !ok {
		return unknownOption(name)
	}
	value, err := option.parse(given)
	if err == nil {
		s[name] = value
	}
	return err
}

// Has reports whether the option was given.
func (s Set) Has(name string) bool {
	_, ok := s[name]
	return ok
}

// Get returns the option's value or its default.
func (s Set) Get(name string) Value {
	if value, ok := s[name]; ok {
		return value
	}
	option, _ := find(name)
	return option.fallback
}

// Int returns an integer option.
func (s Set) Int(name string) int { return int(s.Get(name).Int) }

// Number returns a real option.
func (s Set) Number(name string) float64 { return s.Get(name).Number }

// Text returns an option that is a word or a path.
func (s Set) Text(name string) string { return s.Get(name).Text }

// Vector returns a vector option with d values, or nil if it has no value.
func (s Set) Vector(name string, d int) ([]float64, error) {
	switch data := s.Get(name).Data; len(data) {
	case 0, d:
		return slices.Clone(data), nil
	case 1:
		return linalg.Filled(d, data[0]), nil
	default:
		return nil, fault.Value("%s has %d values, but there are %d parameters", name, len(data), d)
	}
}

// Quadratic returns a scalar, diagonal or matrix option as its 1, d or d*d
// values, or nil if it has none.
func (s Set) Quadratic(name string, d int) ([]float64, error) {
	value := s.Get(name)
	switch {
	case value.Rows > 1 && value.Rows != d:
		return nil, fault.Value("%s is %d x %d, but there are %d parameters", name, value.Rows, value.Rows, d)
	case value.Rows > 1 || len(value.Data) == 1:
		return slices.Clone(value.Data), nil
	}
	return s.Vector(name, d)
}

// Columns returns an option's indices into d columns, counted from 0, rising and each once.
func (s Set) Columns(name string, d int) ([]int, error) {
	var columns []int
	base := s.Int("index_base")
	for _, index := range s.Get(name).Data {
		column := int(index) - base
		if column < 0 || column >= d {
			return nil, fault.Value("%s has the index %.0f, but the parameters are numbered from %d to %d", name, index, base, d-1+base)
		}
		columns = append(columns, column)
	}
	slices.Sort(columns)
	return slices.Compact(columns), nil
}

// CheckUsed refuses an option that the method would ignore.
func (s Set) CheckUsed() error {
	method := s.Text("method")
	for _, option := range table {
		if s.Has(option.name) && option.methods != nil && !slices.Contains(option.methods, method) &&
			!reflect.DeepEqual(s[option.name], option.fallback) {
			return fault.Value("%s does not apply to method %q; it is for %s", option.name, method, quoted(option.methods))
		}
	}
	if s.Has("drop_rate") && s.Text("removal") != "drop" {
		return fault.Value(`drop_rate applies only with removal "drop"`)
	}
	return nil
}

// Split separates the options that decide the points from those that do not.
func (s Set) Split() (run, local Set) {
	run, local = Set{}, Set{}
	for name, value := range s {
		if option, _ := find(name); option.local {
			local[name] = value
		} else {
			run[name] = value
		}
	}
	if run.Has("periodic") { // one spelling for every language
		indices := slices.Compact(slices.Sorted(slices.Values(run["periodic"].Data)))
		floats.AddConst(-float64(local.Int("index_base")), indices)
		run["periodic"] = Value{Rows: 1, Data: indices}
	}
	return run, local
}

// WithDefaults returns a copy that spells out every default that does not depend on the run.
func (s Set) WithDefaults() Set {
	all := Set{}
	for _, option := range table {
		if !option.local && !reflect.DeepEqual(option.fallback, Value{}) {
			all[option.name] = option.fallback
		}
	}
	maps.Copy(all, s)
	return all
}

// shortest spells a vector of equal values as the one number that means the same.
func (v Value) shortest() Value {
	if v.Rows == 1 && slices.Min(v.Data) == slices.Max(v.Data) {
		v.Data = v.Data[:1]
	}
	return v
}

// Differences lists the options whose values differ between s and other.
func (s Set) Differences(other Set) []string {
	var names []string
	for _, option := range table {
		name := option.name
		hasDefault := !reflect.DeepEqual(option.fallback, Value{})
		if !reflect.DeepEqual(s.Get(name).shortest(), other.Get(name).shortest()) || !hasDefault && s.Has(name) != other.Has(name) {
			names = append(names, name)
		}
	}
	return names
}

// Recheck puts the values of a decoded set through the checks of Put.
func (s Set) Recheck() error {
	for _, name := range slices.Sorted(maps.Keys(s)) {
		value := s[name]
		option, _ := find(name)
		var given any = Array{value.Rows, len(value.Data) / max(value.Rows, 1), value.Data}
		switch {
		case option.kind == integer:
			given = value.Int
		case option.kind == number:
			given = value.Number
		case value.Text != "":
			given = value.Text
		}
		if err := s.Put(name, given); err != nil {
			return err
		}
	}
	return nil
}

func quoted(words []string) string { return `"` + strings.Join(words, `", "`) + `"` }

func isWhole(v float64) bool { return v == math.Trunc(v) && math.Abs(v) < 1<<63 }
