// Package option holds every option's name, type, range and default.
package option

import "math"

// The methods.
const (
	Refined     = "refined"
	Paper       = "paper"
	MCMC        = "mcmc"
	SteinPoints = "stein_points"
	MED         = "med"
	SVGD        = "svgd"
)

// thinning stands among an option's methods if no sampler uses it.
const thinning = "thinning"

// What thinning may be told to trust where the draws and their gradients disagree.
const (
	TrustDraws     = "draws"
	TrustGradients = "gradients"
)

type kind int

const (
	integer   kind = iota // within [low, high]
	number                // within (low, high)
	word                  // one of choices
	path                  // any text
	counts                // an integer within [low, high], or a vector of them
	vector                // a number or a vector; infinite only if low is
	quadratic             // a positive number, a vector of them, a symmetric matrix, or one of choices
	rows                  // a matrix of any shape
)

type spec struct {
	name      string
	kind      kind
	low, high float64
	choices   []string
	fallback  Value    // the default, where it does not depend on the run
	methods   []string // those that use it; nil for all
	// local marks an option that does not change the points, so that a resumed run may alter it.
	local bool
}

var (
	inf        = math.Inf(1)
	selecting  = []string{Refined, Paper}
	chaining   = []string{Refined, Paper, MCMC}
	scattering = []string{SteinPoints, MED, SVGD}
	searching  = []string{SteinPoints, MED}
)

var table = []spec{
	{name: "method", kind: word, choices: []string{Refined, Paper, MCMC, SteinPoints, MED, SVGD}, fallback: Value{Text: Refined}},
	{name: "chain_length", kind: counts, low: 1, high: 1e9, methods: []string{Refined, Paper, MCMC, SteinPoints, MED}},
	{name: "criterion", kind: word, choices: []string{"last", "rand", "infl", "continue"}, methods: selecting},
	{name: "transition", kind: word, choices: []string{"mala", "rwm", "ula", "hmc", "nuts"}, methods: chaining},
	{name: "derivatives", kind: word, choices: []string{"differences", "surrogate"}},
	{name: "residuals", kind: integer, high: 1},
	{name: "step_size", kind: number, high: inf, methods: []string{Refined, Paper, MCMC, SVGD}},
	{name: "proposal_cov", kind: quadratic, methods: chaining},
	{name: "preconditioner", kind: quadratic, choices: []string{"id", "med", "sclmed", "smpcov"}},
	{name: "beta", kind: number, low: -1, high: 0, fallback: Value{Number: -0.5}},
	{name: "removal", kind: word, choices: []string{"none", "away", "drop"}, fallback: Value{Text: "none"}, methods: selecting},
	{name: "drop_rate", kind: number, high: 1, fallback: Value{Number: 0.25}, methods: selecting},
	{name: "lower", kind: vector, low: -inf, fallback: Value{Rows: 1, Data: []float64{-inf}}},
	{name: "upper", kind: vector, low: -inf, fallback: Value{Rows: 1, Data: []float64{inf}}},
	{name: "periodic", kind: counts, high: 1e9},
	{name: "search_box", kind: integer, high: 1, fallback: Value{Int: 1}},
	{name: "warmup", kind: integer, high: 1e12},
	{name: "max_evals", kind: integer, low: 1, high: 1e15},
	{name: "seed", kind: integer, low: -inf, high: inf},
	{name: "chains", kind: integer, low: 1, high: 1 << 16, fallback: Value{Int: 1}},
	{name: "check_gradient", kind: integer, high: 1, fallback: Value{Int: 1}},
	{name: "rule", kind: word, choices: []string{"greedy", "herding"}, fallback: Value{Text: "greedy"}, methods: []string{SteinPoints}},
	{name: "search_mean", kind: vector, methods: scattering},
	{name: "search_cov", kind: quadratic, methods: scattering},
	{name: "search_local_cov", kind: quadratic, methods: searching},
	{name: "search_switch", kind: integer, low: 1, high: 1e9, methods: searching},
	{name: "iterations", kind: integer, low: 1, high: 1e9, methods: []string{SVGD}},
	{name: "trust", kind: word, choices: []string{TrustDraws, TrustGradients}, methods: []string{thinning}},
	{name: "focus_values", kind: rows, methods: []string{thinning}},
	{name: "focus", kind: counts, high: 1e9, methods: []string{Refined}, local: true},
	{name: "evidence_error", kind: number, high: inf, methods: []string{Refined}, local: true},
	{name: "threads", kind: integer, high: 4096, local: true},
	{name: "checkpoint", kind: path, local: true},
	{name: "checkpoint_interval", kind: number, low: -math.SmallestNonzeroFloat64, high: inf, local: true},
	{name: "search_start", kind: integer, high: 1, local: true},
	{name: "keep", kind: integer, low: -1, high: 1e9, local: true},
	{name: "default_seed", kind: integer, low: -inf, high: inf, local: true},
	{name: "index_base", kind: integer, high: 1, local: true},
	{name: "report_accuracy", kind: integer, high: 1, local: true},
}

// wrapperNames are the arguments that Python and R take themselves. They are
// here so that a misspelling of one is recognised.
var wrapperNames = []string{"grad", "bounds", "names", "progress", "vectorized", "executor", "cluster"}

// synonyms are what other samplers call our options.
var synonyms = map[string]string{
	"m": "chain_length", "h": "step_size", "gradient": "grad", "jac": "grad", "tune": "warmup",
	"burnin": "warmup", "burn_in": "warmup", "random_seed": "seed", "random_state": "seed", "rng": "seed",
	"cores": "threads", "n_jobs": "threads", "pool": "executor", "verbose": "progress",
}
