package limit

import (
	"math"

	"golang.org/x/sys/unix"
)

// available returns the share of the machine's memory that macOS counts as free, which is
// the figure that memory_pressure prints. macOS enforces no limit on a process's memory.
func available() float64 {
	total, err := unix.SysctlUint64("hw.memsize")
	if err != nil {
		return math.Inf(1)
	}
	percent, err := unix.SysctlUint32("kern.memorystatus_level")
	if err != nil || percent == 0 || percent > 100 {
		percent = 100
	}
	return float64(total) * float64(percent) / 100
}
