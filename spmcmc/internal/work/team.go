package work

import (
	"sync"
	"sync/atomic"
	"time"
)

// spinTime is how long an idle worker looks for more before it sleeps. Waking
// a thread takes about 20 µs, as long as a whole round may.
const spinTime = 200 * time.Microsecond

// Team runs the same tasks round after round, without allocating. The caller
// is worker 0. Each worker starts on the same share in every round, so that its
// data stays in its own cache, and then helps the others.
type Team struct {
	body          func(worker, task int)
	tasks, rounds int
	shares        []share
	ticker        Ticker

	round   atomic.Int64
	pending atomic.Int64
	closed  atomic.Bool
	failure atomic.Pointer[error]
	wake    chan struct{}
	helpers sync.WaitGroup
}

type share struct {
	first, size int
	unclaimed   atomic.Int64
	_           [104]byte // keeps each counter on a cache line of its own
}

// NewTeam starts the workers. rounds only scales the progress that is
// reported. The team must be closed.
func NewTeam(env Env, tasks, rounds int, body func(worker, task int)) *Team {
	workers := env.Workers(tasks)
	t := &Team{
		body: body, tasks: tasks, rounds: rounds, ticker: env.Ticker(),
		shares: make([]share, workers), wake: make(chan struct{}, workers-1),
	}
	for w := range t.shares {
		t.shares[w].first = w * tasks / workers
		t.shares[w].size = (w+1)*tasks/workers - t.shares[w].first
	}
	for w := 1; w < workers; w++ {
		t.helpers.Go(func() { t.help(w) })
	}
	return t
}

// Round runs every task once. After an error the team can only be closed.
func (t *Team) Round() error {
	t.pending.Store(int64(t.tasks))
	for w := range t.shares {
		t.shares[w].unclaimed.Store(int64(t.shares[w].size))
	}
	round := t.round.Add(1)
	for len(t.wake) < cap(t.wake) {
		t.wake <- struct{}{}
	}
	var idleSince time.Time
	for t.pending.Load() > 0 && t.failure.Load() == nil {
		if !t.runNext(0) {
			if idleSince.IsZero() {
				idleSince = time.Now()
			} else if time.Since(idleSince) > spinTime {
				time.Sleep(spinTime / 4)
			}
		}
		done := round*int64(t.tasks) - t.pending.Load()
		if err := t.ticker.Tick(float64(done), float64(t.rounds)*float64(t.tasks)); err != nil {
			return err
		}
	}
	if failure := t.failure.Load(); failure != nil {
		return *failure
	}
	return nil
}

// Close returns once no task is running.
func (t *Team) Close() {
	t.closed.Store(true)
	close(t.wake)
	t.helpers.Wait()
}

func (t *Team) help(worker int) {
	for range t.wake {
		seen := int64(0)
		for idleSince := time.Now(); time.Since(idleSince) < spinTime && !t.closed.Load(); {
			if round := t.round.Load(); round != seen {
				for !t.closed.Load() && t.runNext(worker) {
				}
				seen, idleSince = round, time.Now()
			}
		}
	}
}

// runNext runs one task, or reports that all have been claimed.
func (t *Team) runNext(worker int) bool {
	for offset := range t.shares {
		s := &t.shares[(worker+offset)%len(t.shares)]
		if s.unclaimed.Load() <= 0 {
			continue
		}
		if left := int(s.unclaimed.Add(-1)); left >= 0 {
			t.run(worker, s.first+s.size-1-left)
			return true
		}
	}
	return false
}

func (t *Team) run(worker, task int) {
	defer func() {
		if cause := recover(); cause != nil {
			err := panicError(cause)
			t.failure.CompareAndSwap(nil, &err)
		}
		t.pending.Add(-1)
	}()
	t.body(worker, task)
}
