package spmcmc_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"math"
	"os"
	"reflect"
	"strings"
	"testing"

	"spmcmc/spmcmc"
	"spmcmc/spmcmc/internal/checkpoint"
	"spmcmc/spmcmc/internal/facts"
)

// residualFixtures are of format 2, from the first release that had residuals and the evidence.
const residualFixtures = "testdata/version2-residuals"

// shiftedResiduals are those of N((1, −1), I). It counts its calls, and fails after the allowed ones.
func shiftedResiduals(calls *int, allowed int) spmcmc.Target {
	return spmcmc.Target{Dim: 2, Simulate: func(x []float64) (spmcmc.Residuals, error) {
		if *calls >= allowed {
			return spmcmc.Residuals{}, errInterrupted
		}
		*calls++
		return spmcmc.Residuals{R: []float64{x[0] - 1, x[1] + 1, 2}, C: 2}, nil
	}}
}

func TestAReleasedRunOfResidualsGoesOnToItsPointsAndEvidence(t *testing.T) {
	eachFixture(t, []string{residualFixtures}, func(t *testing.T, f fixture, path string) {
		s, err := spmcmc.Load(path, nil)
		noError(t, err)
		calls := 0
		result := runTo(t, s, shiftedResiduals(&calls, math.MaxInt), f.Size)
		if added := result.DensityEvals - f.DensityEvals; calls != added+2 || f.Finished && added > 0 {
			t.Errorf("%d calls added %d evaluations", calls, added)
		}
		if x := result.Points.Row(0); math.Abs(result.Residuals.Row(0)[0]-x[0]+1) > 1e-12 || !(normal(2).shifted(1, -1).errorRatio(result.Points) < 0.5) {
			t.Errorf("the points are %v, with the residuals %v", result.Points, result.Residuals)
		}
		expectEvidence(t, f.File, result, logTwoPi, 0.05)
	})
}

func TestWriteResidualFixtures(t *testing.T) {
	if !*writeFixtures {
		t.Skip("it needs -write-fixtures")
	}
	const size = 20
	noError(t, os.MkdirAll(residualFixtures, 0o755))
	start := func() *spmcmc.Sampler {
		s, err := spmcmc.NewSampler(zeros(1, 2), spmcmc.GradientNone, optionsOf(t, settings{"seed": 1, "residuals": 1, "evidence_error": 0.05}))
		noError(t, err)
		return s
	}
	var lines bytes.Buffer
	total := 0
	runTo(t, start(), shiftedResiduals(&total, math.MaxInt), size)
	for stage, allowed := range []int{total / 8, total - 10, math.MaxInt} {
		s, calls := start(), 0
		if err := s.Run(shiftedResiduals(&calls, allowed), size, nil); err != errInterrupted {
			noError(t, err)
		}
		f := describe(t, s)
		f.File = "residuals." + []string{"early", "late", "finished"}[stage]
		if !f.Finished {
			f.Points = nil
		}
		noError(t, errors.Join(s.Save(residualFixtures+"/"+f.File), json.NewEncoder(&lines).Encode(f)))
	}
	fields := checkpoint.Fields(reflect.TypeFor[facts.Run](), "")
	noError(t, os.WriteFile(residualFixtures+"/fields.txt", []byte(strings.Join(fields, "\n")+"\n"), 0o644))
	noError(t, os.WriteFile(residualFixtures+manifest, lines.Bytes(), 0o644))
}
