package engine

import "spmcmc/spmcmc/internal/linalg"

// KeptRequests is how many a step may make in d dimensions, as they are all kept until it ends.
func KeptRequests(d int) int {
	const values, valuesIfWide, least = 1 << 24, 1 << 22, 1600
	if linalg.Wide(d) {
		return max(valuesIfWide/d, least)
	}
	return values / d
}
