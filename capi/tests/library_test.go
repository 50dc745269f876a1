// Package tests drives the built library as a host would, and compares it with the Go core.
package tests

import (
	"errors"
	"fmt"
	"math"
	"os"
	"reflect"
	"runtime"
	"testing"

	"github.com/ebitengine/purego"
	"golang.org/x/sys/unix"

	"spmcmc/spmcmc"
)

func libraryPath(t *testing.T) string {
	const path = "../../build/libspmcmc.so"
	if _, err := os.Stat(path); err != nil {
		t.Fatalf("run make lib first: %v", err)
	}
	return path
}

// library has one field for each function used here, tagged with its name.
type library struct {
	Version    func() string                                                                        `c:"version"`
	LastError  func() string                                                                        `c:"last_error"`
	SIMDPath   func(path **byte) int32                                                              `c:"simd_path"`
	NewOptions func(out *uintptr) int32                                                             `c:"options_new"`
	SetInt     func(options uintptr, name string, value int64) int32                                `c:"options_set_int"`
	SetString  func(options uintptr, name, value string) int32                                      `c:"options_set_string"`
	NewTarget  func(dim uint, joint, user uintptr, out *uintptr) int32                              `c:"target_new_joint"`
	Sample     func(t uintptr, x0 []float64, starts, dim, n uint, o, m uintptr, out *uintptr) int32 `c:"sample"`
	FieldCount func(result uintptr, count *uint) int32                                              `c:"result_field_count"`
	GetInt     func(result uintptr, name string, value *int64) int32                                `c:"result_get_int"`
	GetDouble  func(result uintptr, name string, value *float64) int32                              `c:"result_get_double"`
	GetString  func(result uintptr, name string, value **byte) int32                                `c:"result_get_string"`
	GetArray   func(result uintptr, name string, values []float64, capacity uint) int32             `c:"result_get_array"`

	t *testing.T
}

func open(t *testing.T) *library {
	runtime.LockOSThread() // the last error belongs to the thread
	t.Cleanup(runtime.UnlockOSThread)
	handle, err := purego.Dlopen(libraryPath(t), purego.RTLD_NOW)
	if err != nil {
		t.Fatal(err)
	}
	lib := &library{t: t}
	for field, value := range reflect.ValueOf(lib).Elem().Fields() {
		if name, tagged := field.Tag.Lookup("c"); tagged {
			purego.RegisterLibFunc(value.Addr().Interface(), handle, "spmcmc_"+name)
		}
	}
	return lib
}

func (lib *library) ok(status int32) {
	lib.t.Helper()
	if status != 0 {
		lib.t.Fatalf("status %d: %s", status, lib.LastError())
	}
}

// read gets a field through C, in the same form as the core's value for it.
func (lib *library) read(result uintptr, like spmcmc.Field) any {
	array := func(length int) []float64 {
		values := make([]float64, length)
		lib.ok(lib.GetArray(result, like.Name, values, uint(length)))
		return values
	}
	switch value := like.Value.(type) {
	case int:
		var whole int64
		lib.ok(lib.GetInt(result, like.Name, &whole))
		return int(whole)
	case float64:
		number := math.NaN()
		lib.ok(lib.GetDouble(result, like.Name, &number))
		return number
	case string:
		var text *byte
		lib.ok(lib.GetString(result, like.Name, &text))
		return unix.BytePtrToString(text)
	case []float64:
		return array(len(value))
	case spmcmc.Matrix:
		value.Data = array(len(value.Data))
		return value
	}
	return nil
}

func TestLibraryAndCoreAreTheSameBuild(t *testing.T) {
	lib := open(t)
	if lib.Version() != spmcmc.Version {
		t.Errorf("the header has version %s, and the core %s", lib.Version(), spmcmc.Version)
	}
	var got *byte
	lib.ok(lib.SIMDPath(&got))
	if want, err := spmcmc.SIMDPath(); err != nil || unix.BytePtrToString(got) != want {
		t.Errorf("the library's pair loop is %s, and the core's %s (%v)", unix.BytePtrToString(got), want, err)
	}
}

func TestErrorsCarryTheCoresMessage(t *testing.T) {
	const errorType = 3
	lib := open(t)
	var options uintptr
	lib.ok(lib.NewOptions(&options))
	want := new(spmcmc.Options).Set("sede", 1)
	if status := lib.SetInt(options, "sede", 1); status != errorType || lib.LastError() != want.Error() {
		t.Errorf("got %d %q, want %d %q", status, lib.LastError(), errorType, want)
	}
}

func logistic(x []float64, logDensity *float64, gradient []float64) error {
	*logDensity = 0
	for i, value := range x {
		*logDensity -= 2 * math.Log(math.Cosh(value/2))
		gradient[i] = -math.Tanh(value / 2)
	}
	return nil
}

func TestEveryFieldMatchesTheCore(t *testing.T) {
	const dim, n, seed = 3, 20, 7
	lib := open(t)
	x0 := spmcmc.Vector(0.3, -1, 2)
	joint := purego.NewCallback(func(x *[dim]float64, _ uint, logDensity *float64, gradient *[dim]float64, _ uintptr) int32 {
		_ = logistic(x[:], logDensity, gradient[:])
		return 0
	})
	var target, options, result uintptr
	lib.ok(lib.NewTarget(dim, joint, 0, &target))
	lib.ok(lib.NewOptions(&options))
	lib.ok(lib.SetInt(options, "seed", seed))

	for _, method := range []string{"refined", "paper", "mcmc"} {
		lib.ok(lib.SetString(options, "method", method))
		lib.ok(lib.Sample(target, x0.Data, 1, dim, n, options, 0, &result))

		var o spmcmc.Options
		if err := errors.Join(o.Set("seed", seed), o.Set("method", method)); err != nil {
			t.Fatal(err)
		}
		want, err := spmcmc.Sample(spmcmc.Target{Dim: dim, Gradient: spmcmc.GradientJoint, Evaluate: logistic}, x0, n, &o, nil)
		if err != nil {
			t.Fatal(err)
		}
		var count uint
		if lib.ok(lib.FieldCount(result, &count)); int(count) != len(want.Fields()) {
			t.Errorf("%s: C lists %d fields, and Go %d", method, count, len(want.Fields()))
		}
		for _, field := range want.Fields() {
			// Printing is exact, and does not tell an empty slice from a nil one.
			if got := lib.read(result, field); fmt.Sprint(got) != fmt.Sprint(field.Value) {
				t.Errorf("%s: %s is %v in C, and %v in Go", method, field.Name, got, field.Value)
			}
		}
	}
}
