package estimate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"spmcmc/spmcmc/internal/linalg"
	"spmcmc/spmcmc/internal/simd"
	"spmcmc/spmcmc/internal/work"
)

// Up to ownSearches outputs each have a search of their own. Past that, one in outputsPerSearch does, or ownSearches if that is more.
const ownSearches, outputsPerSearch = 48, 50

// borrowedNoises are also tried with a model that was found for another output, which it may fit less well.
var borrowedNoises = []float64{1e-3, 0.1}

// searchesFor returns how many searches some of m outputs get.
func searchesFor(count, m int) int {
	all := max(ownSearches, m/outputsPerSearch)
	return min(count, (count*all+m-1)/m)
}

// choice is the scale and the model of a column's regression.
type choice struct {
	*response
	model *model
	cost  float64
}

// choose searches for the models of some columns that differ most. The others take the best of those models.
func (k *knots) choose(columns []*column, searches int, env work.Env) ([]choice, error) {
	choices, responses, noise := make([]choice, len(columns)), make([][]*response, len(columns)), &model{}
	var varying []int
	for c, column := range columns {
		responses[c] = k.responses(column)
		choices[c] = choice{responses[c][0], noise, math.Inf(1)}
		if k.regressable() && floats.Max(column.scores[:k.count]) > floats.Min(column.scores[:k.count]) {
			varying = append(varying, c)
		}
	}
	leaders, followers := mostUnlike(varying, searches, func(c int) []float64 { return responses[c][0].centred })
	err := work.For(env.Part(0, 0.7), len(leaders), func(_, task int) {
		c := leaders[task]
		for _, r := range responses[c] {
			found := (&search{k, r.centred}).best()
			choices[c].consider(choice{r, &found.model, found.cost + r.jacobian})
		}
	})
	if err != nil || len(followers) == 0 {
		return choices, err
	}
	models := []*model{noise}
	for _, c := range leaders {
		models = append(models, withMoreNoise(choices[c].model)...)
	}
	var owners []int
	var borrowers []*response
	for _, c := range followers {
		owners = append(owners, slices.Repeat([]int{c}, len(responses[c]))...)
		borrowers = append(borrowers, responses[c]...)
	}
	costs, err := k.costs(models, borrowers, env.Part(0.7, 1))
	for i := 0; i < len(models) && err == nil; i++ {
		for b, cost := range costs[i] {
			choices[owners[b]].consider(choice{borrowers[b], models[i], cost})
		}
	}
	return choices, err
}

func (c *choice) consider(other choice) {
	if other.cost < c.cost {
		*c = other
	}
}

func withMoreNoise(m *model) (models []*model) {
	if m.terms == nil {
		return nil
	}
	models = append(models, m)
	for _, noise := range borrowedNoises {
		if noise > 3*m.noise {
			models = append(models, &model{m.terms, noise})
		}
	}
	return models
}

// costs returns that of each model for each response.
func (k *knots) costs(models []*model, responses []*response, env work.Env) ([][]float64, error) {
	const rowsPerProduct = 512
	var values []float64
	for _, r := range responses {
		values = append(values, r.centred...)
	}
	costs := make([][]float64, len(models))
	err := work.For(env, len(models), func(_, i int) {
		system := k.solve(models[i])
		if system == nil {
			return
		}
		root, price := simd.ViewOf(system.root(), k.count), models[i].price()
		for part := range slices.Chunk(values, rowsPerProduct*k.count) {
			for _, squares := range squaredLengths(product(simd.ViewOf(part, k.count), root.T()), k.count) {
				costs[i] = append(costs[i], system.cost(squares)+price+responses[len(costs[i])].jacobian)
			}
		}
	})
	return costs, err
}

// mostUnlike picks count of some centred series, each the least correlated with those before it.
func mostUnlike(members []int, count int, series func(member int) []float64) (picked, others []int) {
	if len(members) <= count {
		return members, nil
	}
	likeness, lengths := make([]float64, len(members)), make([]float64, len(members))
	for i, member := range members {
		lengths[i] = floats.Norm(series(member), 2)
	}
	for range count {
		next := floats.MinIdx(likeness)
		picked = append(picked, members[next])
		likeness[next] = math.Inf(1)
		for i, member := range members {
			correlation := floats.Dot(series(member), series(members[next])) / (lengths[i] * lengths[next])
			likeness[i] = max(likeness[i], linalg.Clamp(math.Abs(correlation), 0, 1))
		}
	}
	for i, member := range members {
		if !math.IsInf(likeness[i], 1) {
			others = append(others, member)
		}
	}
	return picked, others
}
