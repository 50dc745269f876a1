package refine

import (
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/simd"
	"spmcmc/spmcmc/internal/stein"
	"spmcmc/spmcmc/internal/work"
)

const (
	// Sweeps gain less each time. They stop at this many, or once one changes under a twentieth of the points.
	sweeps, settledShare = 3, 0.05
	// taken is added to a candidate's cost for each use. Costs are near 1, so a
	// candidate is used twice only when the others are used up or absurd.
	taken = 1e7
	// A stage holds the row of each of its points, so it has at most this many of them.
	stagePoints = 1024
	// A task works out this many numbers of a row: some microseconds' worth. Fewer than leastTasks are not worth a thread.
	taskNumbers, leastTasks = 1 << 15, 4
)

// stageCount returns how many stages share the choice of n points among some candidates.
func stageCount(n, candidates int) int { return (min(n, candidates) + stagePoints - 1) / stagePoints }

// choose returns n of the first count candidates, to follow the rest, which are kept. Each stage
// takes its share of the points from its share of the candidates, given all the points before.
func (o *objective) choose(n, count int, env work.Env) ([]int, error) {
	var chosen []int
	for i := count; i < len(o.pull); i++ {
		chosen = append(chosen, i)
	}
	kept, stages := len(chosen), stageCount(n, count)
	for k := range stages {
		first, end := simd.Padded(k*count/stages), min(simd.Padded((k+1)*count/stages), count)
		s := o.newStage(first, end, env.Threads)
		more, err := s.choose(chosen, kept+n*end/count-len(chosen), share(env, k, 1, stages))
		if s.team.Close(); err != nil {
			return nil, err
		}
		for _, i := range more {
			chosen = append(chosen, first+i)
		}
	}
	return chosen[kept:], nil
}

// stage is the objective over the candidates from `first` on, which it counts from 0.
type stage struct {
	*objective
	first          int
	pull, diagonal []float64

	rows [][]float32 // of the candidates in use
	uses []int
	next []float32 // the row that the team fills
	team *work.Team
	err  error

	ticker      work.Ticker
	done, total float64
}

func (o *objective) newStage(first, end, threads int) *stage {
	s := &stage{objective: o, first: first, pull: o.pull[first:end], diagonal: o.diagonal[first:end], rows: make([][]float32, end-first)}
	s.uses = make([]int, len(s.rows))
	size, tasks := tiles(len(s.rows), o.numbers(), taskNumbers)
	if tasks < leastTasks {
		threads = 1
	}
	s.team = work.NewTeam(work.Env{Threads: threads}, tasks, 1, func(_, task int) {
		o.fillRow(s.next[task*size:min((task+1)*size, len(s.next))], first+task*size)
	})
	return s
}

// tiles cuts some records, of so many numbers each, into aligned runs of about `numbers` numbers.
func tiles(records, each, numbers int) (size, count int) {
	size = simd.Padded(1 + numbers/each)
	return size, (records + size - 1) / size
}

// compute returns k(i, j) for each of the stage's j, where i is any candidate. It lasts until the next call.
func (s *stage) compute(i int) []float32 {
	if s.next == nil {
		s.next = make([]float32, simd.Padded(len(s.pull)))
	}
	if s.aim(i); s.err == nil {
		s.err = s.team.Round()
	}
	return s.next
}

// going counts a step, and reports whether to take it.
func (s *stage) going() bool {
	if s.done++; s.err == nil {
		s.err = s.ticker.Tick(s.done, s.total)
	}
	return s.err == nil
}

// use sets the costs to those with one more use of candidate i.
func (s *stage) use(cost, before []float64, i int) {
	if s.uses[i]++; s.rows[i] == nil {
		s.rows[i], s.next = s.compute(s.first+i), nil
	}
	simd.AddSingles(cost, before, 2, s.rows[i])
	cost[i] += taken
}

func (s *stage) release(i int) {
	if s.uses[i]--; s.uses[i] == 0 {
		s.next, s.rows[i] = s.rows[i], nil
	}
}

// choose picks n candidates greedily, exchanges each in turn for the best one given the rest
// (Remark 4 of Chen et al., 2019), and puts them in order.
func (s *stage) choose(earlier []int, n int, env work.Env) ([]int, error) {
	s.ticker, s.total = env.Ticker(), float64(len(earlier)+n*(2+sweeps))
	start := floats.AddScaledTo(make([]float64, len(s.pull)), s.diagonal, -2*float64(len(earlier)), s.pull)
	for k := 0; k < len(earlier) && s.going(); k++ {
		simd.AddSingles(start, start, 2, s.compute(earlier[k]))
	}
	var chosen []int
	cost := slices.Clone(start) // of putting each candidate in the set
	for len(chosen) < n && s.going() {
		floats.AddScaled(cost, -2, s.pull)
		best := stein.ArgMin(cost)
		s.use(cost, cost, best)
		chosen = append(chosen, best)
	}
	for range sweeps {
		if changes := s.exchange(chosen, cost); float64(changes) <= settledShare*float64(n) {
			break
		}
	}
	return s.ordered(chosen, start), s.err
}

func (s *stage) exchange(chosen []int, cost []float64) (changes int) {
	without := make([]float64, len(cost))
	for slot := 0; slot < len(chosen) && s.going(); slot++ {
		old := chosen[slot]
		simd.AddSingles(without, cost, -2, s.rows[old])
		without[old] -= taken
		if best := stein.ArgMin(without); best != old {
			s.release(old)
			s.use(cost, without, best)
			chosen[slot] = best
			changes++
		}
	}
	return changes
}

// ordered picks greedily again, among the chosen alone, so that each prefix is good too.
func (s *stage) ordered(chosen []int, start []float64) (order []int) {
	cost, pull := linalg.Gather(start, chosen, 1), linalg.Gather(s.pull, chosen, 1)
	for len(order) < len(chosen) && s.going() {
		floats.AddScaled(cost, -2, pull)
		slot := stein.ArgMin(cost)
		row := s.rows[chosen[slot]]
		for k, i := range chosen {
			cost[k] += 2 * float64(row[i])
		}
		cost[slot] += taken
		order = append(order, chosen[slot])
	}
	return order
}
