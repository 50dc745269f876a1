//go:build linux || darwin

package checkpoint

import (
	"os"
	"syscall"
)

// lock waits for other writers. A file system without locks must do without.
func lock(file *os.File) {
	for syscall.Flock(int(file.Fd()), syscall.LOCK_EX) == syscall.EINTR {
	}
}

func unlock(file *os.File) { _ = syscall.Flock(int(file.Fd()), syscall.LOCK_UN) }
