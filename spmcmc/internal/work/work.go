// Package work spreads long passes over threads, and keeps the caller informed.
//
// Tasks write to places of their own and never depend on which worker runs
// them, so results are the same for any number of threads.
package work

import (
	"fmt"
	"runtime"
	"time"
)

// Env is what a long calculation may use.
type Env struct {
	// Threads is the most threads to use; 0 means all.
	Threads int
	// Poll, unless nil, is called about every 20 ms on the caller's goroutine.
	// An error from it ends the calculation and is returned as it is.
	Poll func(done, total float64) error
}

const pollInterval = 20 * time.Millisecond

// Workers returns how many workers share a number of tasks.
func (e Env) Workers(tasks int) int {
	workers := runtime.GOMAXPROCS(0)
	if e.Threads > 0 {
		workers = min(workers, e.Threads)
	}
	return max(1, min(workers, tasks))
}

// Part returns an Env whose progress covers the fractions from..to of e's.
func (e Env) Part(from, to float64) Env {
	if e.Poll == nil {
		return e
	}
	return Env{e.Threads, func(done, total float64) error {
		return e.Poll(from+(to-from)*done/total, 1)
	}}
}

// For runs body for every task in [0, tasks), with worker < env.Workers(tasks).
// A task should take between a few microseconds and a few milliseconds.
// A panic in body comes back as an error.
func For(env Env, tasks int, body func(worker, task int)) error {
	team := NewTeam(env, tasks, 1, body)
	defer team.Close()
	return team.Round()
}

// Ticker passes progress on to an Env's Poll no more often than it asks.
type Ticker struct {
	poll func(done, total float64) error
	last time.Time
}

// Ticker starts the clock for a calculation that reports its own progress.
func (e Env) Ticker() Ticker { return Ticker{e.Poll, time.Now()} }

// Tick polls if it is time to.
func (t *Ticker) Tick(done, total float64) error {
	if t.poll == nil || time.Since(t.last) < pollInterval {
		return nil
	}
	t.last = time.Now()
	return t.poll(done, total)
}

func panicError(cause any) error { return fmt.Errorf("internal error in a worker: %v", cause) }
