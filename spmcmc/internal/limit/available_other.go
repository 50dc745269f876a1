//go:build !linux && !darwin && !windows

package limit

// available can only rule out the absurd where the system is not asked.
func available() float64 { return 1 << 38 }
