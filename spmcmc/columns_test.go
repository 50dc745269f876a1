package spmcmc_test

import (
	"strings"
	"testing"

	"spmcmc/spmcmc"
)

func TestColumnRoles(t *testing.T) {
	const letters = "prciw" // parameter, record, chain, iteration, weight
	for header, want := range map[string]string{
		"lp__ accept_stat__ stepsize__ treedepth__ n_leapfrog__ divergent__ energy__ mu": "rrrrrrrp",
		"lp__ log_p__ log_g__ lp_approx__ path__ chain__ iter__ draw__":                  "rrrrrrrr",
		"mu sigma_log__ p_logodds__ L_cholesky-cov-packed__ w_simplex__[0]":              "ppppp",
		"mu .chain .iteration .draw .log_weight":                                         "pcirw",
		"Chain Iteration mu":                                                             "cip",
		"mu draw chain":                                                                  "pic",
		"win draw loss":                                                                  "ppp",
		"chain mu":                                                                       "pp",
	} {
		got := ""
		for _, role := range spmcmc.ColumnRoles(strings.Fields(header)) {
			got += letters[role : role+1]
		}
		if got != want {
			t.Errorf("%s has the roles %s, not %s", header, got, want)
		}
	}
}
