// Package crosslang checks that Go, C, Python and R agree to the last bit. Each
// has a program that samples the same target with the same options, prints how
// many densities it evaluated, and writes as raw doubles its points and then
// the estimates of their posterior means, with their errors.
package crosslang

import (
	"bytes"
	"encoding/binary"
	"errors"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"spmcmc/spmcmc"
)

type outcome struct {
	points []byte
	calls  int
}

// The conversions forbid fused multiply-adds, which the other languages do not use.
func banana(x []float64, logDensity *float64, gradient []float64) error {
	bend := x[1] - float64(0.25*x[0]*x[0])
	if logDensity != nil {
		*logDensity = -0.5 * (float64(x[0]*x[0]) + float64(bend*bend))
	} else {
		gradient[0], gradient[1] = float64(0.5*x[0]*bend)-x[0], -bend
	}
	return nil
}

// inGo runs one sampler to each size in turn.
func inGo(t *testing.T, keep int, sizes ...int) (outcomes []outcome) {
	var options spmcmc.Options
	err := errors.Join(options.Set("seed", 5), options.Set("chains", 3), options.Set("lower", -6))
	check(t, err)
	target := spmcmc.Target{Dim: 2, Gradient: spmcmc.GradientSeparate, Evaluate: banana}
	sampler, err := spmcmc.NewSampler(spmcmc.Vector(0.5, 0.5), target.Gradient, &options)
	check(t, err)
	for _, n := range sizes {
		check(t, sampler.SetSizeKeeping(n, keep))
		check(t, sampler.Run(target, n, nil))
		fit, err := sampler.Result(nil)
		check(t, err)
		estimate, err := fit.Estimate(fit.Points, nil, nil)
		check(t, err)
		points, err := binary.Append(nil, binary.NativeEndian, slices.Concat(fit.Points.Data, estimate.Mean, estimate.Error))
		check(t, err)
		outcomes = append(outcomes, outcome{points, fit.DensityEvals})
	}
	return outcomes
}

func inHost(t *testing.T, language string, n int, checkpoint ...string) outcome {
	command := strings.Fields(os.Getenv("BANANA_" + language))
	if len(command) == 0 {
		t.Fatal("run this with make test-crosslang")
	}
	output := filepath.Join(t.TempDir(), "points")
	program := exec.Command(command[0], slices.Concat(command[1:], []string{strconv.Itoa(n), output}, checkpoint)...)
	program.Stderr = os.Stderr
	printed, err := program.Output()
	check(t, err)
	calls, err := strconv.Atoi(strings.TrimSpace(string(printed)))
	check(t, err)
	points, err := os.ReadFile(output)
	check(t, err)
	return outcome{points, calls}
}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestOneSeedGivesTheSamePoints(t *testing.T) {
	want := inGo(t, 0, 40)[0]
	for _, language := range []string{"C", "PYTHON", "R"} {
		if got := inHost(t, language, 40); !bytes.Equal(got.points, want.points) || got.calls != want.calls {
			t.Errorf("%s differs from Go: %d evaluations against %d", language, got.calls, want.calls)
		}
	}
}

func TestACheckpointPassesFromLanguageToLanguage(t *testing.T) {
	languages, sizes := []string{"PYTHON", "R", "C", "PYTHON"}, []int{20, 60, 120, 200}
	checkpoint := filepath.Join(t.TempDir(), "banana.spmcmc")
	before := 0
	for i, want := range inGo(t, 0, sizes...) {
		got := inHost(t, languages[i], sizes[i], checkpoint)
		if !bytes.Equal(got.points, want.points) {
			t.Errorf("%s went on to other points than Go at n = %d", languages[i], sizes[i])
		}
		// A resumed run evaluates a few old points, to see that the model is the same.
		if repeated := got.calls - (want.calls - before); repeated > 4 {
			t.Errorf("%s repeated %d evaluations at n = %d", languages[i], repeated, sizes[i])
		}
		before = want.calls
	}
}

func TestKeptPointsPassFromLanguageToLanguage(t *testing.T) {
	languages, sizes := []string{"R", "C", "PYTHON", "R"}, []int{25, 50, 100, 200}
	checkpoint := filepath.Join(t.TempDir(), "banana.spmcmc")
	var kept []byte
	for i, want := range inGo(t, spmcmc.KeepAll, sizes...) {
		got := inHost(t, languages[i], sizes[i], checkpoint, "keep")
		if !bytes.HasPrefix(got.points, kept) || !bytes.Equal(got.points, want.points) {
			t.Fatalf("%s lost the kept points, or added others than Go, at n = %d", languages[i], sizes[i])
		}
		kept = got.points[:sizes[i]*2*8]
	}
}
