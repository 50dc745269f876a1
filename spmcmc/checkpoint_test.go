package spmcmc_test

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"math"
	"os"
	"path/filepath"
	"reflect"
	"slices"
	"sync"
	"testing"

	"spmcmc/spmcmc"
)

const savedSize = 6

// savedRun is a small run of a 2-d Gaussian. Between them, savedRuns use all of a checkpoint.
type savedRun struct {
	name     string
	mode     spmcmc.GradientMode
	settings settings
}

var savedRuns = []savedRun{
	{"refined", spmcmc.GradientJoint, settings{"chain_length": 60, "warmup": 300}},
	{"refined-bounded", spmcmc.GradientNone, settings{"chain_length": 10, "warmup": 120, "chains": 3, "lower": -3, "upper": []float64{5, math.Inf(1)}}},
	{"refined-drop", spmcmc.GradientSeparate, settings{"chain_length": 30, "warmup": 150, "removal": "drop", "transition": "mala"}},
	{"refined-periodic", spmcmc.GradientJoint, settings{"max_evals": 900, "periodic": 0, "lower": -7, "upper": 7}},
	{"refined-surrogate", spmcmc.GradientNone, settings{"max_evals": 150, "chains": 2}},
	{"paper-away", spmcmc.GradientSeparate, settings{"method": "paper", "warmup": 100, "transition": "rwm", "removal": "away", "chains": 2}},
	{"paper-ula", spmcmc.GradientSeparate, settings{"method": "paper", "warmup": 0, "transition": "ula", "step_size": 0.5, "criterion": "rand"}},
	{"mcmc", spmcmc.GradientJoint, settings{"method": "mcmc", "warmup": 100, "transition": "hmc"}},
	{"stein_points", spmcmc.GradientSeparate, settings{"method": "stein_points", "warmup": 20}},
	{"med", spmcmc.GradientSeparate, settings{"method": "med", "warmup": 20}},
	{"svgd", spmcmc.GradientSeparate, settings{"method": "svgd", "warmup": 20, "iterations": 10}},
}

func (r savedRun) target(calls *int) spmcmc.Target { return unitGaussian(r.mode, calls, 1, -1) }

func (r savedRun) open(t testing.TB, more ...settings) (*spmcmc.Sampler, error) {
	groups := append([]settings{{"seed": 1}, r.settings}, more...)
	return spmcmc.NewSampler(spmcmc.Matrix{Rows: 2, Cols: 2, Data: []float64{0, 0, 2, 1}}, r.mode, optionsOf(t, groups...))
}

func (r savedRun) start(t testing.TB, more ...settings) *spmcmc.Sampler {
	t.Helper()
	s, err := r.open(t, more...)
	noError(t, err)
	return s
}

var errInterrupted = errors.New("interrupted")

// interruptedAfter fails from the call after the given number.
func (r savedRun) interruptedAfter(allowed int) spmcmc.Target {
	calls := 0
	target := r.target(&calls)
	evaluate := target.Evaluate
	target.Evaluate = func(x []float64, logDensity *float64, gradient []float64) error {
		if calls >= allowed {
			return errInterrupted
		}
		return evaluate(x, logDensity, gradient)
	}
	return target
}

// stages saves the run after ever more evaluations, and at its end.
func (r savedRun) stages(t testing.TB, growth int) (files [][]byte) {
	s, path := r.start(t), filepath.Join(t.TempDir(), "stage")
	for allowed, err := 1, errInterrupted; err != nil; allowed = min(allowed*growth+1, 25*growth) {
		if err = s.Run(r.interruptedAfter(allowed), savedSize, nil); !errors.Is(err, errInterrupted) {
			noError(t, err)
			_, err = s.Result(nil)
			noError(t, err)
		}
		noError(t, s.Save(path))
		files = append(files, readFile(t, path))
	}
	return files
}

func readFile(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	noError(t, err)
	return data
}

func writeFile(t testing.TB, data []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "run.spmcmc")
	noError(t, os.WriteFile(path, data, 0o600))
	return path
}

func sameRun(a, b *spmcmc.Result) bool {
	return reflect.DeepEqual(a.Points, b.Points) && slices.Equal(a.KSDTrace, b.KSDTrace) &&
		slices.Equal(a.Warnings, b.Warnings) && a.DensityEvals == b.DensityEvals && a.GradientEvals == b.GradientEvals
}

func TestResumingFromAnyStageGivesTheUnbrokenRun(t *testing.T) {
	for _, r := range savedRuns {
		t.Run(r.name, func(t *testing.T) {
			want := runTo(t, r.start(t), r.target(nil), savedSize)
			stages := r.stages(t, 2)
			if len(stages) < 5 || want.Points.Rows != savedSize {
				t.Fatalf("only %d stages and %d points", len(stages), want.Points.Rows)
			}
			for i, file := range stages {
				s, err := spmcmc.Load(writeFile(t, file), nil)
				noError(t, err)
				if !sameRun(runTo(t, s, r.target(nil), savedSize), want) {
					t.Errorf("stage %d of %d goes on to another result", i, len(stages))
				}
			}
		})
	}
}

func TestTheSameCallResumesAfterAnError(t *testing.T) {
	r, total, repeated := savedRuns[0], 0, 0
	want := runTo(t, r.start(t), r.target(&total), savedSize)
	file := settings{"checkpoint": writeFile(t, nil)} // an empty file counts as none
	if err := r.start(t, file).Run(r.interruptedAfter(total-50), savedSize, nil); err != errInterrupted {
		t.Fatalf("the callback's error came out as %v", err)
	}
	if !sameRun(runTo(t, r.start(t, file), r.target(&repeated), savedSize), want) || repeated != 50+2 {
		t.Errorf("the resumed run differs, or took %d evaluations rather than 50 and 2 checks", repeated)
	}
}

func TestAnAskedBatchCanBeToldAfterSaveAndLoad(t *testing.T) {
	r, path := savedRuns[0], writeFile(t, nil)
	s := r.start(t)
	wantError(t, s.Run(r.interruptedAfter(100), savedSize, nil), errInterrupted, "")
	asked, err := s.Ask()
	noError(t, errors.Join(err, s.Save(path)))
	loaded, err := spmcmc.Load(path, nil)
	noError(t, err)
	if again, err := loaded.Ask(); err != nil || !reflect.DeepEqual(again, asked) {
		t.Errorf("asked for %v before saving, and %v (%v) after", asked, again, err)
	}
}

func TestAResumedAskAndTellChecksTheModel(t *testing.T) {
	for _, r := range savedRuns[:3] {
		want := runTo(t, r.start(t), r.target(nil), savedSize)
		file := settings{"checkpoint": writeFile(t, r.stages(t, 4)[3])}
		s := r.start(t, file)
		_, err := answerBatch(s, unitGaussian(r.mode, nil, 1, -1.1))
		wantError(t, err, spmcmc.ErrCheckpoint, "different problem")
		for rows := 1; rows > 0; {
			rows, err = answerBatch(s, r.target(nil))
			noError(t, err)
		}
		if got, err := s.Result(nil); err != nil || !sameRun(got, want) {
			t.Errorf("%s goes on to another result (%v)", r.name, err)
		}
	}
}

func TestAnotherRunsCheckpointIsRefusedAndLeftAlone(t *testing.T) {
	r := savedRuns[0]
	saved := r.stages(t, 4)[3]
	path := writeFile(t, saved)
	file := settings{"checkpoint": path}
	for name, value := range (settings{"seed": 2, "chains": 2, "method": "paper", "warmup": 0, "lower": []float64{math.Inf(-1), -9}, "max_evals": 5000}) {
		_, err := r.open(t, file, settings{name: value})
		wantError(t, err, spmcmc.ErrCheckpoint, name)
		_, err = spmcmc.Load(path, optionsOf(t, settings{name: value}))
		wantError(t, err, spmcmc.ErrCheckpoint, name)
	}
	_, err := spmcmc.NewSampler(spmcmc.Vector(0, 0), r.mode, optionsOf(t, r.settings, file))
	wantError(t, err, spmcmc.ErrCheckpoint, "x0")
	_, err = spmcmc.NewSampler(spmcmc.Vector(0), r.mode, optionsOf(t, r.settings, file))
	wantError(t, err, spmcmc.ErrCheckpoint, "2 parameters")
	_, err = savedRun{"", spmcmc.GradientNone, r.settings}.open(t, file)
	wantError(t, err, spmcmc.ErrCheckpoint, "finite differences")
	wantError(t, r.start(t, file).Run(unitGaussian(r.mode, nil, 1, -1.1), savedSize, nil), spmcmc.ErrCheckpoint, "different problem")
	_, err = spmcmc.Load(writeFile(t, saved), optionsOf(t, file))
	wantError(t, err, spmcmc.ErrCheckpoint, "overwrite")
	if !bytes.Equal(readFile(t, path), saved) {
		t.Error("the file was changed")
	}
}

func TestOptionsThatMeanTheSameResume(t *testing.T) {
	r := savedRuns[1]
	file := settings{"checkpoint": writeFile(t, r.stages(t, 4)[3])}
	s := r.start(t, file, settings{"lower": []float64{-3, -3}, "chains": 3.0, "transition": "nuts", "beta": -0.5, "method": "Refined", "threads": 1})
	if s.Size() != savedSize {
		t.Error("the run started afresh")
	}
}

func TestTheBudgetCanBeRaisedOnResuming(t *testing.T) {
	for _, method := range []string{"refined", "paper", "stein_points"} {
		r := savedRun{method, spmcmc.GradientJoint, settings{"method": method, "chain_length": 100, "checkpoint": writeFile(t, nil)}}
		first := runTo(t, r.start(t, settings{"max_evals": 600}), r.target(nil), 10)
		calls := 0
		second := runTo(t, r.start(t, settings{"max_evals": 1200}), r.target(&calls), 20)
		if second.Points.Rows != 20 || second.DensityEvals < 1000 || second.DensityEvals > 1200 || calls != second.DensityEvals-first.DensityEvals+2 {
			t.Errorf("%s: %d points after %d then %d evaluations, in %d calls", method, second.Points.Rows, first.DensityEvals, second.DensityEvals, calls)
		}
	}
}

func TestADamagedCheckpointIsRefusedAndLeftAlone(t *testing.T) {
	r := savedRuns[6]
	saved := r.stages(t, 4)[2]
	refused := func(data []byte, words string) {
		t.Helper()
		path := writeFile(t, data)
		_, err := r.open(t, settings{"checkpoint": path})
		wantError(t, err, spmcmc.ErrCheckpoint, words)
		if !bytes.Equal(readFile(t, path), data) {
			t.Error("the file was changed")
		}
	}
	for at := 1; at < len(saved); at += 1 + at/4 {
		refused(saved[:at], "damaged")
		flipped := slices.Clone(saved)
		flipped[at] ^= 1 << (at % 8)
		refused(flipped, "damaged")
	}
	refused(append(slices.Clone(saved), 0), "damaged")
	refused([]byte("my,only,copy,of,the,data\n"), "not an spmcmc checkpoint")

	// Built as docs/checkpoints.md describes the format.
	newer := slices.Clone(saved[:len(saved)-4])
	binary.LittleEndian.PutUint32(newer[8:], 3)
	refused(binary.LittleEndian.AppendUint32(newer, crc32.Checksum(newer, crc32.MakeTable(crc32.Castagnoli))), "version 3")
}

func TestAPathThatCannotBeWrittenFailsBeforeAnyEvaluation(t *testing.T) {
	for _, path := range []string{t.TempDir(), filepath.Join(t.TempDir(), "absent", "run")} {
		_, err := savedRuns[0].open(t, settings{"checkpoint": path})
		wantError(t, err, spmcmc.ErrIO, path)
	}
}

func TestRivalWritersNeverLeaveAMixedFile(t *testing.T) {
	path := writeFile(t, nil)
	var writers sync.WaitGroup
	for _, r := range savedRuns[:5] {
		s := r.start(t)
		runTo(t, s, r.target(nil), savedSize)
		writers.Go(func() {
			for range 10 {
				saveErr := s.Save(path)
				if _, err := spmcmc.Load(path, nil); errors.Join(saveErr, err) != nil {
					t.Error(saveErr, err)
				}
			}
		})
	}
	writers.Wait()
	if info, err := os.Stat(path); err != nil || info.Mode().Perm() != 0o600 {
		t.Errorf("the file's permissions were not kept: %v, %v", info, err)
	}
}

func TestAChangedModelIsRefusedWhateverTheSizeOfItsLogDensity(t *testing.T) {
	model := func(constant, mean, scale float64) spmcmc.Target {
		return independent(2, func(x float64) (float64, float64) {
			z := (x - mean) / scale
			return constant - z*z/2, -z / scale
		}, nil).target(spmcmc.GradientJoint)
	}
	for _, constant := range []float64{0, -1e6, 1e9, -1e12} {
		// The first start has the same density under all three models, and is the peak of the first and the last.
		options := optionsOf(t, settings{"seed": 1, "checkpoint": writeFile(t, nil), "chain_length": 20})
		for i, target := range []spmcmc.Target{model(constant, 0, 1), model(constant*(1+4e-16), 0, 1), model(constant, 0.3, 1), model(constant, 0, 1.3)} {
			if _, err := spmcmc.Sample(target, zeros(1, 2), 10, options, nil); i < 2 {
				noError(t, err)
			} else {
				wantError(t, err, spmcmc.ErrCheckpoint, "different problem")
			}
		}
	}
}

func TestALinkStaysALinkAndItsTargetGetsTheRun(t *testing.T) {
	folder := t.TempDir()
	path := func(name string) string { return filepath.Join(folder, name) }
	noError(t, errors.Join(os.Symlink("second", path("first")), os.Symlink(path("scratch"), path("second")), os.Symlink("circle", path("circle"))))
	runTo(t, savedRuns[0].start(t, settings{"checkpoint": path("first")}), savedRuns[0].target(nil), savedSize)
	_, firstErr := os.Readlink(path("first"))
	_, secondErr := os.Readlink(path("second"))
	_, loadErr := spmcmc.Load(path("scratch"), nil)
	noError(t, errors.Join(firstErr, secondErr, loadErr))
	wantError(t, savedRuns[0].start(t).Save(path("circle")), spmcmc.ErrIO, "circle")
}
