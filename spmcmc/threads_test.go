package spmcmc_test

import (
	"runtime"
	"testing"
	"time"

	"spmcmc/spmcmc"
)

// Calls from C arrive on goroutines that are locked to their threads, as these are.
func TestAskAndTellWorkFromAlternatingThreads(t *testing.T) {
	r := savedRuns[1] // it has several chains, and so coroutines
	s, turns, over := r.start(t), [2]chan struct{}{make(chan struct{}), make(chan struct{})}, make(chan error)
	noError(t, s.SetSize(savedSize))
	for i, own := range turns {
		defer close(own)
		go func() {
			runtime.LockOSThread()
			for range own {
				if rows, err := answerBatch(s, r.target(nil)); rows == 0 || err != nil {
					over <- err
					return
				}
				turns[1-i] <- struct{}{}
			}
		}()
	}
	turns[0] <- struct{}{}
	noError(t, <-over)
	got, err := s.Result(nil)
	if noError(t, err); !sameRun(got, runTo(t, r.start(t), r.target(nil), savedSize)) {
		t.Error("the result differs from that of callbacks")
	}
}

func TestAnAbandonedSamplerLeavesNoGoroutine(t *testing.T) {
	settled := func(most int) int {
		for range 500 {
			if runtime.GC(); runtime.NumGoroutine() <= most {
				break
			}
			time.Sleep(10 * time.Millisecond)
		}
		return runtime.NumGoroutine()
	}
	r, before := savedRuns[1], runtime.NumGoroutine()
	samplers := make([]*spmcmc.Sampler, 20)
	for i := range samplers {
		samplers[i] = r.start(t)
		noError(t, samplers[i].SetSize(savedSize))
		for range 3 * i {
			_, err := answerBatch(samplers[i], r.target(nil))
			noError(t, err)
		}
	}
	waiting := runtime.NumGoroutine()
	samplers[19].Close()
	if _, err := answerBatch(samplers[19], r.target(nil)); err != nil {
		t.Errorf("a closed sampler cannot go on: %v", err)
	}
	clear(samplers)
	if after := settled(before); waiting < 19 || after > before {
		t.Errorf("%d goroutines before, %d while the samplers waited, and %d after", before, waiting, after)
	}
}
