// Package expect holds the comparisons that the packages' tests share.
package expect

import (
	"errors"
	"math"
	"reflect"
	"slices"
	"testing"
	"time"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/work"
)

// Equal fails the test unless two values are deeply equal.
func Equal[T any](t testing.TB, what string, got, want T) {
	t.Helper()
	if !reflect.DeepEqual(got, want) {
		t.Errorf("%s: got %+v, want %+v", what, got, want)
	}
}

// Within fails the test unless each value is within a tolerance, which is relative for values past 1. NaN never is.
func Within(t testing.TB, what string, tolerance float64, got []float64, want ...float64) {
	t.Helper()
	near := func(a, b float64) bool { return a == b || math.Abs(a-b)/max(1, math.Abs(b)) <= tolerance }
	if !slices.EqualFunc(got, want, near) {
		t.Errorf("%s: got %v, want %v", what, got, want)
	}
}

// AllClose is Within for values that differ only by rounding.
func AllClose(t testing.TB, what string, got []float64, want ...float64) {
	t.Helper()
	Within(t, what, 1e-9, got, want...)
}

// Close is AllClose for one value.
func Close(t testing.TB, what string, got, want float64) {
	t.Helper()
	AllClose(t, what, []float64{got}, want)
}

// ErrStop is the error of a host that wants no more.
var ErrStop = errors.New("stop")

// StoppedPass returns a pass whose poll has failed with ErrStop.
func StoppedPass() *linalg.Pass {
	pass := linalg.NewPass(work.Env{Poll: func(_, _ float64) error { return ErrStop }})
	for pass.Going(0) {
		time.Sleep(time.Millisecond)
	}
	return pass
}
