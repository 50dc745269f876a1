package refine

import (
	"math"
	"slices"
	"testing"

	"spmcmc/spmcmc/internal/expect"
	"spmcmc/spmcmc/internal/simd"
	"spmcmc/spmcmc/internal/work"
)

// discrepancy returns n² times the objective of a set, less its constant, by summing over all pairs.
func discrepancy(o *objective) func(set []int) float64 {
	rows := make([][]float32, len(o.pull))
	for i := range rows {
		rows[i] = make([]float32, simd.Padded(len(rows)))
		o.aim(i)
		o.fillRow(rows[i], 0)
	}
	return func(set []int) (sum float64) {
		for a, i := range set {
			sum += o.diagonal[i] - 2*float64(len(set))*o.pull[i]
			for _, j := range set[:a] {
				sum += 2 * float64(rows[i][j])
			}
		}
		return sum
	}
}

// bestAddition tries each of the candidates that is not in the set.
func bestAddition(score func([]int) float64, set, candidates []int) int {
	best, least := -1, math.Inf(1)
	for _, i := range candidates {
		if value := score(append(slices.Clone(set), i)); value < least && !slices.Contains(set, i) {
			best, least = i, value
		}
	}
	return best
}

// naiveChoice adds greedily, exchanges in up to three sweeps, and orders greedily.
func naiveChoice(score func([]int) float64, kept, candidates []int, n int) []int {
	set := slices.Clone(kept)
	for range n {
		set = append(set, bestAddition(score, set, candidates))
	}
	for sweep, changes := 0, n; sweep < 3 && 20*changes > n; sweep++ {
		changes = 0
		for slot := len(kept); slot < len(set); slot++ {
			if best := bestAddition(score, slices.Delete(slices.Clone(set), slot, slot+1), candidates); best != set[slot] {
				set[slot] = best
				changes++
			}
		}
	}
	order := slices.Clone(kept)
	for range n {
		order = append(order, bestAddition(score, order, set))
	}
	return order[len(kept):]
}

func prepared(t *testing.T, draws *Draws) *part {
	expect.Equal(t, "the error", draws.prepare(oneThread), nil)
	return draws.parts[0]
}

func TestTilesAreAlignedAndCoverTheRecords(t *testing.T) {
	for records, want := range map[int]int{1: 1, 128: 1, 129: 2, 1000: 8} {
		size, count := tiles(records, 10, 960)
		expect.Equal(t, "the size and the count", []int{size, count}, []int{128, want})
	}
}

func TestProgressIsSharedBetweenSteps(t *testing.T) {
	var seen []float64
	env := work.Env{Poll: func(done, total float64) error {
		seen = append(seen, done/total)
		return nil
	}}
	for _, done := range []float64{0, 1} {
		expect.Equal(t, "the error", share(env, 2, 3, 10).Poll(done, 1), nil)
	}
	expect.AllClose(t, "the shares", seen, 0.2, 0.5)

	p := prepared(t, drawsOf(normal, 40, 2, 1))
	o, _ := newObjective(p, p.rows, 5, oneThread)
	expect.Equal(t, "the numbers of a candidate", o.numbers(), 6)
	s := o.newStage(0, 38, 1)
	defer s.team.Close()
	_, err := s.choose([]int{38, 39}, 3, oneThread)
	expect.Equal(t, "the error", err, nil)
	if s.total != 2+3*5 || s.done < 2+3*3 || s.done > s.total {
		t.Errorf("a stage took %v of its %v steps", s.done, s.total)
	}
}

func TestTheChoiceIsThatOfNaiveGreedyExchange(t *testing.T) {
	for seed := range uint64(6) {
		count, d := 60, 3
		if seed == 1 { // so that a row takes several tasks
			count, d = 300, 120
		}
		draws := drawsOf(normal, count, d, seed)
		rows, free, n := prepared(t, draws).rows, count-int(seed%3), 8+3*int(seed)
		o, err := newObjective(draws.parts[0], rows, n, oneThread)
		expect.Equal(t, "the error", err, nil)
		chosen, err := o.choose(n, free, oneThread)
		expect.Equal(t, "the error", err, nil)
		expect.Equal(t, "the choice", chosen, naiveChoice(discrepancy(o), rows[free:], rows[:free], n))

		draws = drawsOf(normal, count, d, seed)
		draws.Kept = rows[free:]
		o, _ = newObjective(prepared(t, draws), rows, n+len(draws.Kept), oneThread)
		selected, err := Select(draws, n+len(draws.Kept), oneThread)
		expect.Equal(t, "the error", err, nil)
		expect.Equal(t, "the selection", selected, slices.Concat(draws.Kept, naiveChoice(discrepancy(o), draws.Kept, rows[:free], n)))
	}
}

func TestTooFewCandidatesAreUsedEvenly(t *testing.T) {
	rows, err := Select(drawsOf(normal, 5, 2, 1), 13, oneThread)
	expect.Equal(t, "the error", err, nil)
	uses := make([]int, 5)
	for _, row := range rows {
		uses[row]++
	}
	expect.Equal(t, "the uses", slices.Sorted(slices.Values(uses)), []int{2, 2, 3, 3, 3})
}

func TestStagesShareThePointsAndTheCandidates(t *testing.T) {
	expect.Equal(t, "the stages", []int{stageCount(1024, 5000), stageCount(1025, 5000), stageCount(5000, 1024)}, []int{1, 2, 1})
	draws := drawsOf(normal, 1500, 1, 1)
	slices.Sort(draws.X) // so that a stage that took a run of the draws would miss the rest
	draws.TrustGradients = false
	rows, err := Select(draws, 1100, work.Env{Threads: 2})
	expect.Equal(t, "the error", err, nil)
	expect.Equal(t, "the distinct rows", len(slices.Compact(slices.Sorted(slices.Values(rows)))), 1100)
	for _, n := range []int{100, 550} {
		for k, row := range slices.Sorted(slices.Values(rows[:n])) {
			if miss := float64(row)/1500 - (float64(k)+0.5)/float64(n); math.Abs(miss) > 3/float64(n) {
				t.Fatalf("point %d of the first %d misses its quantile by %v", k, n, miss)
			}
		}
	}
}
