package search

// never lets a source run dry.
func never(*peakSet, int) bool { return false }

// whileFinding allows a wave for each true peak, from one up to usual, and then more until quiet in a row have had no notable find.
func whileFinding(usual, quiet int) rule {
	waves, finds, until := 0, -1, 0
	return func(peaks *peakSet, _ int) bool {
		if finds >= 0 && peaks.Finds > finds {
			until = waves + quiet
		}
		finds = peaks.Finds
		waves++
		return waves > max(until, min(max(peaks.Count, 1), usual))
	}
}

// untilReturns is met once this many climbs have come back to heavy peaks, or after the usual waves. But while some heavy peak
// has been reached only once, others have probably not been reached at all (Good, 1953), so it goes on, up to most waves.
func untilReturns(returns, usual, most int) rule {
	waves := -1
	return func(peaks *peakSet, _ int) bool {
		waves++
		total, lone := 0, false
		for _, p := range peaks.heavy() {
			total += p.Returns
			lone = lone || p.Returns == 0
		}
		return waves >= most || !lone && (total >= returns || waves >= usual)
	}
}

// patient is met once this many requests in a row have found no new peak, or the set
// has overflowed. A density with two modes is likely to have more, so the patience then grows.
func patient(patience int) rule {
	const growth, overflow = 8, 0.02
	lastFind, before := -1, 0
	return func(peaks *peakSet, requests int) bool {
		peaks.rank()
		count := len(peaks.Peaks)
		if lastFind < 0 || count > before {
			lastFind = requests
		}
		before = count
		if count > 1 {
			return peaks.LostShare > overflow || requests-lastFind > growth*patience
		}
		return requests-lastFind > patience
	}
}
