// Mutate puts one fault at a time into each package given, and counts how many its own short tests notice.
package main

import (
	"flag"
	"fmt"
	"go/build"
	"io"
	"log"
	"math/rand/v2"
	"os"
	"path/filepath"
	"regexp"
	"slices"
)

const leastPercent = 85

// plan chooses the mutants of a package.
type plan struct {
	sample int
	seed   uint64
	match  *regexp.Regexp
}

// shuffled returns the mutants that match, in the seed's order.
func (p plan) shuffled(directory string) (mutants []mutant, err error) {
	found, err := build.ImportDir(directory, 0)
	if err != nil {
		return nil, err
	}
	for _, name := range found.GoFiles {
		path := filepath.Join(directory, name)
		source, err := os.ReadFile(path)
		if err != nil {
			return nil, err
		}
		more, err := mutantsOf(path, source)
		if err != nil {
			return nil, err
		}
		mutants = append(mutants, more...)
	}
	mutants = slices.DeleteFunc(mutants, func(m mutant) bool { return !p.match.MatchString(m.String()) })
	rand.New(rand.NewPCG(p.seed, 0)).Shuffle(len(mutants), func(i, j int) { mutants[i], mutants[j] = mutants[j], mutants[i] })
	return mutants, nil
}

// judge reports the survivors and the kill rate of one package, and whether that is enough.
func (p plan) judge(directory string, report io.Writer) (enough bool, err error) {
	mutants, err := p.shuffled(directory)
	if err != nil {
		return false, err
	}
	scratch, err := os.MkdirTemp("", "mutate")
	if err != nil {
		return false, err
	}
	defer os.RemoveAll(scratch)
	tests, err := newSuite(directory, scratch)
	if err != nil {
		return false, err
	}
	kills, compiled := 0, 0
	for _, m := range mutants {
		if compiled == p.sample {
			break
		}
		switch outcome, err := tests.try(m); {
		case err != nil:
			return false, err
		case outcome == killed:
			kills++
			compiled++
		case outcome == survived:
			compiled++
			fmt.Fprintln(report, "survived:", m)
		}
	}
	if compiled == 0 {
		return false, fmt.Errorf("no mutant of %s matches and compiles", directory)
	}
	fmt.Fprintf(report, "%s: killed %d of %d (%d%%), sampled from %d edits\n", directory, kills, compiled, 100*kills/compiled, len(mutants))
	return 100*kills >= leastPercent*compiled, nil
}

func main() {
	log.SetFlags(0)
	p := plan{match: regexp.MustCompile("")}
	flag.IntVar(&p.sample, "sample", 100, "how many mutants that compile to try in each package")
	flag.Uint64Var(&p.seed, "seed", 1, "the seed of the sample")
	flag.Func("match", "a regular expression that a mutant's line in the report must match", func(pattern string) (err error) {
		p.match, err = regexp.Compile(pattern)
		return err
	})
	flag.Parse()
	if flag.NArg() == 0 {
		log.Fatal("usage: mutate [flags] DIRECTORY...")
	}
	var weak []string
	for _, directory := range flag.Args() {
		enough, err := p.judge(directory, os.Stdout)
		if err != nil {
			log.Fatal(err)
		}
		if !enough {
			weak = append(weak, directory)
		}
	}
	if len(weak) > 0 {
		log.Fatalf("under %d%% were killed in %v", leastPercent, weak)
	}
}
