package engine

import (
	"iter"
	"slices"
)

// abandoned unwinds a chain whose batch will not be answered.
type abandoned struct{}

// Each runs body for count chains at once, and gathers the requests of width of
// them at a time into a batch. Only one chain computes at any moment, and they
// take turns in a fixed order, so they may share what they like. A body must not
// poll, commit, or call Within.
//
// The coroutines begin and end inside this call, since resuming one from another host thread is fatal.
func (m *Model) Each(count, width int, body func(chain int, m *Model)) {
	if count == 1 {
		body(0, m)
		return
	}
	waiting := make([]func() ([]*Request, bool), count)
	for chain := range waiting {
		next, stop := iter.Pull(func(yield func([]*Request) bool) {
			defer func() {
				if cause := recover(); cause != nil && cause != (abandoned{}) {
					panic(cause)
				}
			}()
			body(chain, &Model{session: m.session, yield: yield})
		})
		defer stop()
		waiting[chain] = next
	}
	var batch []*Request
	for turn := 0; len(waiting) > 0; batch = batch[:0] {
		for asked := 0; asked < min(width, len(waiting)); {
			turn %= len(waiting)
			if requests, going := waiting[turn](); going {
				batch, asked, turn = append(batch, requests...), asked+1, turn+1
			} else {
				waiting = slices.Delete(waiting, turn, turn+1)
			}
		}
		m.Evaluate(batch)
	}
}
