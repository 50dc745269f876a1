package spmcmc_test

import (
	"bytes"
	"encoding/json"
	"errors"
	"flag"
	"fmt"
	"math"
	"math/rand/v2"
	"os"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc"
	"spmcmc/spmcmc/internal/checkpoint"
	"spmcmc/spmcmc/internal/facts"
)

// A fixture is a checkpoint that a release wrote, and what that release read from it.
type fixture struct {
	File                        string
	Size                        int
	Finished                    bool
	Seed                        int
	DensityEvals, GradientEvals int
	Pending                     []float64 `json:",omitempty"`
	Points                      []float64 `json:",omitempty"` // format 1 has none for the default method
}

const manifest = "/as-released.jsonl"

// posteriorOf goes by the first part of a fixture's name. The limit is on the error ratio of 50 points.
func posteriorOf(file string) (p posterior, limit float64) {
	switch name, _, _ := strings.Cut(file, "."); {
	case slices.ContainsFunc(savedRuns, func(r savedRun) bool { return r.name == name }):
		return normal(2).shifted(1, -1), 2 // six points, from very short runs
	case name == "bounds":
		return exponential, 0.35
	case name == "modes":
		return twoModes(2, 0.25, 5), 0.3
	case name == "chains16":
		return banana, 0.25
	case name == "thinned" || name == "energy":
		return normal(2), 2.5 // no better than independent draws
	case name == "differences" || name == "budget":
		return normal(2), 0.2
	}
	return normal(2), 0.7
}

func (p posterior) shifted(by ...float64) posterior {
	shifted := p
	shifted.density = func(x, gradient []float64) float64 {
		return p.density(floats.SubTo(make([]float64, p.dim), x, by), gradient)
	}
	shifted.draw = func(random *rand.Rand, x []float64) {
		p.draw(random, x)
		floats.Add(x, by)
	}
	return shifted
}

var densityFixtures = []string{"testdata/version1", "testdata/version2"}

func eachFixture(t *testing.T, folders []string, test func(t *testing.T, f fixture, path string)) {
	for _, folder := range folders {
		for line := range bytes.Lines(readFile(t, folder+manifest)) {
			var f fixture
			noError(t, json.Unmarshal(line, &f))
			t.Run(folder+"/"+f.File, func(t *testing.T) {
				t.Parallel()
				test(t, f, folder+"/"+f.File)
			})
		}
	}
}

// describe returns what a sampler holds, as a fixture would list it.
func describe(t *testing.T, s *spmcmc.Sampler) fixture {
	result, err := s.Result(nil)
	noError(t, err)
	batch, err := s.Ask()
	noError(t, err)
	return fixture{"", s.Size(), batch.Points.Rows == 0, diagnostic[int](result, "seed"), result.DensityEvals, result.GradientEvals, batch.Points.Data, result.Points.Data}
}

func TestEveryReleasedFileOpensWhole(t *testing.T) {
	eachFixture(t, append(densityFixtures, residualFixtures), func(t *testing.T, want fixture, path string) {
		s, err := spmcmc.Load(path, nil)
		noError(t, err)
		// Saving it again in the present format must lose nothing either.
		resaved := writeFile(t, nil)
		noError(t, s.Save(resaved))
		again, err := spmcmc.Load(resaved, nil)
		noError(t, err)
		for _, got := range []fixture{describe(t, s), describe(t, again)} {
			if len(want.Points) == 0 || floats.EqualApprox(got.Points, want.Points, 1e-15) {
				got.Points = want.Points
			}
			if got.File = want.File; !reflect.DeepEqual(got, want) {
				t.Errorf("got %+v, want %+v", got, want)
			}
		}
	})
}

func TestEveryReleasedFileGoesOnToItsPosterior(t *testing.T) {
	skipIfShort(t)
	eachFixture(t, densityFixtures, func(t *testing.T, f fixture, path string) {
		s, err := spmcmc.Load(path, nil)
		noError(t, err)
		p, limit := posteriorOf(f.File)
		var l ledger
		result := runTo(t, s, l.watch(p.target(s.Gradient())), f.Size)
		if ratio := p.errorRatio(result.Points); result.Points.Rows != f.Size || !(ratio < limit) {
			t.Errorf("%d points with the error ratio %.3f, want below %v", result.Points.Rows, ratio, limit)
		}
		// Two calls check that the model is the same.
		calls := 0
		for _, count := range l.densities {
			calls += count
		}
		if added := result.DensityEvals - f.DensityEvals; calls != added+2 || f.Finished && added > 0 {
			t.Errorf("%d calls added %d evaluations", calls, added)
		}
		if f.Size == 50 && len(result.Warnings) > 0 {
			t.Errorf("warnings: %v", result.Warnings)
		}
	})
}

// evaluationsIn returns the first coordinate of each evaluated point that a file of format 2 holds.
func evaluationsIn(t *testing.T, path string) map[float64]bool {
	run, _, err := checkpoint.Read(path, "", nil)
	noError(t, err)
	held := map[float64]bool{}
	for _, log := range []facts.Log{run.Evaluations.Recent, run.Evaluations.Shifted, run.Evaluations.Past} {
		for _, record := range log.All(run.Dim) {
			held[record.X[0]] = true
		}
	}
	for _, stretch := range run.Stretches {
		for i := range stretch.Points.Len() {
			held[stretch.Points.At(i).X[0]] = true
		}
	}
	return held
}

func TestFormat1KeepsEveryPointOfItsArchive(t *testing.T) {
	for _, name := range []string{"modes.warmup", "modes.sampling", "chains16.sampling", "budget.finished", "paper-away.318", "refined.200"} {
		path := "testdata/version1/" + name
		held := evaluationsIn(t, path)
		_, all := decodePlaces(payloadOf(readFile(t, path)).data)
		archive := all[slices.IndexFunc(all, func(p place) bool { return strings.HasSuffix(p.name, "Archive.X") })].value.([]any)
		for i := 0; i < len(archive); i += 2 {
			if !held[archive[i].(float64)] {
				t.Fatalf("%s lost point %d of %d", name, i/2, len(archive)/2)
			}
		}
	}
}

func TestARunWhosePrivateStateIsOfAnotherVersionLosesNoEvaluation(t *testing.T) {
	skipIfShort(t)
	for _, given := range []settings{{}, {"chains": 4, "lower": -9}, {"method": "paper"}, {"criterion": "last"}, {"method": "stein_points"}, {"method": "svgd", "iterations": 60}} {
		open := func() *spmcmc.Sampler {
			s, err := spmcmc.NewSampler(zeros(1, 2), spmcmc.GradientJoint, optionsOf(t, settings{"seed": 1}, given))
			noError(t, errors.Join(err, s.SetSize(100)))
			return s
		}
		whole := runTo(t, open(), banana.target(spmcmc.GradientJoint), 100)
		for _, share := range []float64{0.02, 0.12, 0.7, 1} {
			var l ledger
			s, target, path := open(), l.watch(banana.target(spmcmc.GradientJoint)), writeFile(t, nil)
			for rows := 1; rows > 0 && (share == 1 || len(l.densities) < int(share*float64(whole.DensityEvals))); {
				var err error
				rows, err = answerBatch(s, target)
				noError(t, err)
			}
			before := describe(t, s)
			noError(t, s.Save(path))
			held := evaluationsIn(t, path)
			tree, _ := decodePlaces(payloadOf(readFile(t, path)).data)
			tree.(map[string]any)["State"].(map[string]any)["Version"] = "a later one"
			noError(t, os.WriteFile(path, sealed(t, checkpoint.Version, tree), 0o600))

			s, err := spmcmc.Load(path, nil)
			noError(t, err)
			if after := describe(t, s); after.DensityEvals != before.DensityEvals || !slices.Equal(after.Pending, before.Pending) || before.Finished && !reflect.DeepEqual(after, before) {
				t.Errorf("%v at %v: it opens as %+v, and was %+v", given, share, after, before)
			}
			result := runTo(t, s, target, 100)
			noError(t, s.Save(path))
			kept := evaluationsIn(t, path)
			for x := range held {
				if !kept[x] {
					t.Fatalf("%v at %v: an evaluation at %v was lost", given, share, x)
				}
			}
			// Only the check of the model repeats a point, and the work that was done is not done again.
			ratio, limit := banana.errorRatio(result.Points), max(0.25, 3*banana.errorRatio(whole.Points))
			if result.Points.Rows != 100 || len(l.densities) != result.DensityEvals || float64(result.DensityEvals) > 1.6*float64(whole.DensityEvals) || !(ratio < limit) {
				t.Errorf("%v at %v: %d evaluations at %d points, against %d unbroken; error ratio %.3f", given, share, result.DensityEvals, len(l.densities), whole.DensityEvals, ratio)
			}
		}
	}
}

func TestFormat2KeepsEveryField(t *testing.T) {
	fields := checkpoint.Fields(reflect.TypeFor[facts.Run](), "")
	for field := range strings.Lines(string(readFile(t, "testdata/version2/fields.txt")) + string(readFile(t, residualFixtures+"/fields.txt"))) {
		if !slices.Contains(fields, strings.TrimSpace(field)) {
			t.Errorf("released files have the field %s", field)
		}
	}
}

var writeFixtures = flag.Bool("write-fixtures", false, "save checkpoint fixtures; only for a format that has not been released")

// TestWriteFixtures saves each small run in its warm-up, near its end, and finished.
func TestWriteFixtures(t *testing.T) {
	if !*writeFixtures {
		t.Skip("it needs -write-fixtures")
	}
	var lines bytes.Buffer
	folder := fmt.Sprint("testdata/version", checkpoint.Version)
	noError(t, os.MkdirAll(folder, 0o755))
	for _, r := range savedRuns {
		total := 0
		runTo(t, r.start(t), r.target(&total), savedSize)
		for stage, allowed := range []int{total / 8, total - 10, math.MaxInt} {
			s := r.start(t)
			if err := s.Run(r.interruptedAfter(allowed), savedSize, nil); err != errInterrupted {
				noError(t, err)
			}
			f := describe(t, s)
			if f.File = r.name + "." + []string{"early", "late", "finished"}[stage]; !f.Finished {
				f.Points = nil
			}
			noError(t, errors.Join(s.Save(folder+"/"+f.File), json.NewEncoder(&lines).Encode(f)))
		}
	}
	fields := checkpoint.Fields(reflect.TypeFor[facts.Run](), "")
	noError(t, os.WriteFile(folder+"/fields.txt", []byte(strings.Join(fields, "\n")+"\n"), 0o644))
	noError(t, os.WriteFile(folder+manifest, lines.Bytes(), 0o644))
}
