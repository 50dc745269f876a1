package work

import (
	"errors"
	"runtime"
	"strings"
	"sync/atomic"
	"testing"
	"time"
)

func TestEveryTaskRunsOnceARound(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(4))
	for _, tasks := range []int{0, 1, 3, 50} {
		env, counts := Env{Threads: 3}, make([]int, tasks)
		busy := make([]int, env.Workers(tasks)) // the race detector sees a worker used twice at once
		team := NewTeam(env, tasks, 200, func(worker, task int) { busy[worker]++; counts[task]++ })
		for round := 1; round <= 200; round++ {
			if err := team.Round(); err != nil {
				t.Fatal(err)
			}
			for task, count := range counts {
				if count != round {
					t.Fatalf("task %d ran %d times in %d rounds", task, count, round)
				}
			}
		}
		if allocations := testing.AllocsPerRun(50, func() { _ = team.Round() }); allocations > 0 {
			t.Errorf("%v allocations a round", allocations)
		}
		team.Close()
	}
}

func TestPanicBecomesAnError(t *testing.T) {
	for bad := range 8 {
		err := For(Env{}, 8, func(_, task int) {
			if task == bad {
				panic("boom")
			}
		})
		if err == nil || !strings.Contains(err.Error(), "boom") {
			t.Errorf("task %d: %v", bad, err)
		}
	}
}

func TestPollStopsTheWork(t *testing.T) {
	const tasks = 100000
	stop := errors.New("stop")
	var started, finished atomic.Int64
	env := Env{Poll: func(done, total float64) error {
		if fraction := done / total; fraction < 0.5 || fraction > 0.75 {
			t.Errorf("progress %v is outside its part", fraction)
		}
		return stop
	}}
	err := For(env.Part(0.5, 0.75), tasks, func(_, _ int) {
		started.Add(1)
		time.Sleep(time.Millisecond)
		finished.Add(1)
	})
	if err != stop || started.Load() == tasks || started.Load() != finished.Load() {
		t.Errorf("%v, with %d started and %d finished", err, started.Load(), finished.Load())
	}
}
