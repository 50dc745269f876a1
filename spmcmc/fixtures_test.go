package spmcmc_test

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"spmcmc/spmcmc"
)

// Each fixture is one of savedRuns, named with the calls that it had made.
const fixtures = "testdata/version1"

var writeFixtures = flag.Bool("write-fixtures", false, "save checkpoint fixtures; only for a new format version")

func (r savedRun) saveFixtures(t *testing.T, calls ...int) {
	noError(t, os.MkdirAll(fixtures, 0o755))
	for _, allowed := range calls {
		s := r.start(t)
		if err := s.Run(r.interruptedAfter(allowed), savedSize, nil); !errors.Is(err, errInterrupted) {
			t.Fatal(err)
		}
		noError(t, s.Save(fmt.Sprintf("%s/%s.%d", fixtures, r.name, allowed)))
	}
}

func TestVersion1FilesStillResume(t *testing.T) {
	for _, r := range savedRuns {
		if *writeFixtures {
			total := 0
			runTo(t, r.start(t), r.target(&total), savedSize)
			if r.saveFixtures(t, total-10); r.name == savedRuns[0].name {
				r.saveFixtures(t, 3, 20, 200) // the stages of the warm-up
			}
		}
		paths, _ := filepath.Glob(fixtures + "/" + r.name + ".*")
		if len(paths) == 0 {
			t.Errorf("%s has no fixture", r.name)
		}
		for _, path := range paths {
			calls, err := strconv.Atoi(strings.TrimPrefix(filepath.Ext(path), "."))
			noError(t, err)
			s, err := spmcmc.Load(path, nil)
			noError(t, err)
			result := runTo(t, s, r.target(&calls), savedSize)
			counted := result.DensityEvals
			if r.mode == spmcmc.GradientSeparate {
				counted += result.GradientEvals
			}
			// The two extra calls check that the model is the same.
			if result.Points.Rows != savedSize || !(result.KSD < 2) || calls != counted+2 {
				t.Errorf("%s gave %d points with KSD %g, and counted %d of %d calls", path, result.Points.Rows, result.KSD, counted, calls)
			}
		}
	}
}
