package spmcmc

import (
	"slices"
	"strings"
)

// ColumnRole says what a column of a table of draws holds.
type ColumnRole int

// The roles. All but ColumnParameter are a sampler's bookkeeping.
const (
	ColumnParameter ColumnRole = iota
	ColumnRecord               // such as Stan's lp__
	ColumnChain
	ColumnIteration // the draw's place in its chain
	ColumnLogWeight
)

// reservedColumns has the names of R's posterior package, and those of Stan's that have the form of PyMC's variables.
var reservedColumns = map[string]ColumnRole{
	".chain": ColumnChain, ".iteration": ColumnIteration, ".draw": ColumnRecord, ".log_weight": ColumnLogWeight,
	"accept_stat__": ColumnRecord, "n_leapfrog__": ColumnRecord, "n_divergent__": ColumnRecord, "int_time__": ColumnRecord,
	"log_p__": ColumnRecord, "log_g__": ColumnRecord, "log_q__": ColumnRecord, "lp_approx__": ColumnRecord,
}

// ColumnRoles tells a sampler's bookkeeping from the parameters, by the columns' names.
func ColumnRoles(names []string) []ColumnRole {
	roles := make([]ColumnRole, len(names))
	for j, name := range names {
		roles[j] = reservedColumns[name]
		// Stan keeps the ending "__" for its records, but PyMC gives it to name_transform.
		stem, marked := strings.CutSuffix(name, "__")
		if marked && !strings.Contains(stem, "_") {
			roles[j] = ColumnRecord
		}
	}
	// Other tools write "chain" beside "draw" or "iteration". One of them alone may be a parameter.
	chain, iteration := findColumn(names, "chain"), findColumn(names, "draw", "iteration")
	if chain >= 0 && iteration >= 0 {
		roles[chain] = ColumnChain
		roles[iteration] = ColumnIteration
	}
	return roles
}

func findColumn(names []string, spellings ...string) int {
	return slices.IndexFunc(names, func(name string) bool { return slices.Contains(spellings, strings.ToLower(name)) })
}
