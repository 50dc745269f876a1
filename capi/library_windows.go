package main

import (
	"errors"
	"os"
	"path/filepath"
	"unicode/utf8"

	"golang.org/x/sys/windows"
)

// A sharedLibrary is a user's compiled model, open in this process.
type sharedLibrary windows.Handle

func openLibrary(path string) (sharedLibrary, error) {
	if !utf8.ValidString(path) {
		return 0, errors.New("the path is not UTF-8")
	}
	if _, err := os.Stat(path); err != nil {
		if filepath.Base(path) != path {
			return 0, err
		}
		handle, err := windows.LoadLibraryEx(path, 0, 0) // a bare name is searched for, as by dlopen
		return sharedLibrary(handle), err
	}
	path, err := filepath.Abs(path)
	if err != nil {
		return 0, err
	}
	// A model needs other DLLs, as Stan's need tbb.dll. They may be beside it, in a directory
	// given to AddDllDirectory, or on PATH, and no one search covers the last two.
	for _, search := range []uintptr{
		windows.LOAD_LIBRARY_SEARCH_DLL_LOAD_DIR | windows.LOAD_LIBRARY_SEARCH_DEFAULT_DIRS,
		windows.LOAD_WITH_ALTERED_SEARCH_PATH,
	} {
		if handle, err := windows.LoadLibraryEx(path, 0, search); err != windows.ERROR_MOD_NOT_FOUND {
			return sharedLibrary(handle), err
		}
	}
	return 0, errors.New("a DLL that it needs is missing: put that beside it, or on PATH")
}

func (l sharedLibrary) symbol(name string) (uintptr, error) {
	return windows.GetProcAddress(windows.Handle(l), name)
}

// close lets a model that is compiled again be opened afresh. Nothing can be done if it fails.
func (l sharedLibrary) close() { _ = windows.FreeLibrary(windows.Handle(l)) }
