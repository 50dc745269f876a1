//go:build unix

package main

import "github.com/ebitengine/purego"

// A sharedLibrary is a user's compiled model, open in this process.
type sharedLibrary uintptr

func openLibrary(path string) (sharedLibrary, error) {
	handle, err := purego.Dlopen(path, purego.RTLD_NOW|purego.RTLD_LOCAL)
	return sharedLibrary(handle), err
}

func (l sharedLibrary) symbol(name string) (uintptr, error) { return purego.Dlsym(uintptr(l), name) }

// close lets a model that is compiled again be opened afresh. Nothing can be done if it fails.
func (l sharedLibrary) close() { _ = purego.Dlclose(uintptr(l)) }
