package engine

import (
	"errors"
	"fmt"
	"runtime/debug"
)

// Thread runs an algorithm on a goroutine of its own, which waits whenever points
// are pending. So a caller can ask and tell, from any host thread. The two never run at once.
type Thread struct {
	resume chan struct{}
	paused chan struct{} // closed at the end
	err    error
}

var errStopped = errors.New("the sampler was stopped")

// NewThread returns a thread that has not begun. run passes its argument to Run as the host.
func NewThread(run func(host func() error) error) *Thread {
	t := &Thread{resume: make(chan struct{}), paused: make(chan struct{})}
	wait := func() error {
		if _, going := <-t.resume; !going {
			return errStopped
		}
		return nil
	}
	go func() {
		defer close(t.paused)
		defer func() {
			if cause := recover(); cause != nil { // nobody above could, and it would kill the host
				t.err = fmt.Errorf("internal error: %v\n%s", cause, debug.Stack())
			}
		}()
		if t.err = wait(); t.err == nil {
			t.err = run(func() error {
				t.paused <- struct{}{}
				return wait()
			})
		}
	}()
	return t
}

// Advance runs until points are pending. It reports false once the algorithm has ended, with its error.
func (t *Thread) Advance() (going bool, err error) {
	t.resume <- struct{}{}
	if _, going = <-t.paused; going {
		return true, nil
	}
	return false, t.err
}

// Stop interrupts the algorithm, and returns when its goroutine has ended.
func (t *Thread) Stop() {
	close(t.resume)
	<-t.paused
}
