package spmcmc

import (
	"maps"

	"spmcmc/spmcmc/internal/option"
)

// Options holds the options that differ from their defaults; docs/options.md
// lists them. The zero value and a nil *Options both mean all the defaults.
type Options struct{ given option.Set }

// Set checks and stores an option. The value is an int, int64, float64, bool,
// string, []float64 or Matrix, and is copied.
func (o *Options) Set(name string, value any) error {
	switch v := value.(type) {
	case int:
		value = int64(v)
	case bool:
		value = map[bool]int64{true: 1}[v]
	case []float64:
		value = option.Array(Vector(v...))
	case Matrix:
		value = option.Array(v)
	}
	if o.given == nil {
		o.given = option.Set{}
	}
	return o.given.Put(name, value)
}

// Clone returns a copy that later calls of Set on o do not change.
func (o *Options) Clone() *Options { return &Options{maps.Clone(o.set())} }

// IndexBase returns the number that messages give the first row or column.
func (o *Options) IndexBase() int { return o.set().Int("index_base") }

func (o *Options) set() option.Set {
	if o == nil {
		return nil
	}
	return o.given
}
