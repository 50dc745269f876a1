package search

// never lets a source run dry.
func never(*peakSet, int) bool { return false }

// wavesForEachPeak allows a wave for each true peak, and at least one, up to most.
func wavesForEachPeak(most int) rule {
	waves := 0
	return func(peaks *peakSet, _ int) bool {
		waves++
		return waves > min(max(peaks.Count, 1), most)
	}
}

// patient is met once this many requests in a row have found no new peak, or the set
// is full. A density with two modes is likely to have more, so the patience then grows.
func patient(patience int) rule {
	const growth = 8
	lastFind, before := -1, 0
	return func(peaks *peakSet, requests int) bool {
		peaks.rank()
		count := len(peaks.Peaks)
		if lastFind < 0 || count > before {
			lastFind = requests
		}
		before = count
		if count > 1 {
			return count >= maxPeaks || requests-lastFind > growth*patience
		}
		return requests-lastFind > patience
	}
}
