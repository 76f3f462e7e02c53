# Finding the libraries, and building on systems other than Debian 12.
# shellcheck disable=SC2154 # bats sets stderr
load helper

setup() {
	common_setup
	unset CONDA_PREFIX PKG_CONFIG PKG_CONFIG_PATH LIBRARY_PATH CPATH CC CPPFLAGS LDFLAGS
}

# A project with the real Makefile, and one program, which prints a string of libdeflate's.
small_project() {
	mkdir -p project/{cmd,lib/solve/deep/deeper,tests/bench,share}
	cp "$ROOT/Makefile" project
	cp "$ROOT/tests/lint.mk" project/tests
	cp "$ROOT/tests/bench/bench.mk" project/tests/bench
	cp -R "$ROOT/share/packaging" project/share
	# Each library that is looked for takes time.
	grep -E '^(libtiff|libdeflate|fftw3f|jansson)' "$ROOT/share/packaging/libraries.txt" \
		>project/share/packaging/libraries.txt
	echo 'const char *origin(void);' >project/lib/solve/deep/origin.h
	cat >project/lib/solve/deep/deeper/origin.c <<-'END'
		#include "solve/deep/origin.h"
		#include <libdeflate.h>
		#ifndef ORIGIN
		#define ORIGIN "system"
		#endif
		const char *origin(void) { return ORIGIN; }
	END
	cat >project/cmd/mg-origin.c <<-'END'
		#include "solve/deep/origin.h"
		#include <stdio.h>
		int main(void) { return puts(origin()) < 0; }
	END
}

# private_library PREFIX [VERSION]: a stand-in for libdeflate, with a .pc file if it has a version.
private_library() {
	mkdir -p "$1"/{include,lib/pkgconfig}
	printf '%s\n' 'extern const char *private_origin;' '#define ORIGIN private_origin' \
		'void libdeflate_adler32(void);' >"$1/include/libdeflate.h"
	echo 'const char *private_origin = "private"; void libdeflate_adler32(void) {}' |
		cc -shared -fPIC -x c -Wl,-soname,libdeflate.so.99 -o "$1/lib/libdeflate.so.99" -
	ln -s libdeflate.so.99 "$1/lib/libdeflate.so"
	(($# > 1)) || return 0
	local prefix=$PWD/${1// /\\ }
	printf '%s\n' 'Name: libdeflate' 'Description: a stand-in' "Version: $2" \
		"Cflags: -I$prefix/include" "Libs: -L$prefix/lib -ldeflate" >"$1/lib/pkgconfig/libdeflate.pc"
}

# links_with ORIGIN [SETTING...]: what is built so runs on that libdeflate, with no settings at all.
links_with() {
	small_project
	env "${@:2}" make -s -C project
	run -0 env -i project/build/bin/mg-origin
	[[ $output == "$1" ]]
}

# cannot_build [SETTING...]: make fails before it compiles anything.
cannot_build() {
	small_project
	run -2 env "$@" make -s -C project
	[[ ! -e project/build/cmd ]]
}

# compiler PATH SCRIPT: a compiler that first runs a line of shell on its arguments.
compiler() {
	mkdir -p "$(dirname "$1")"
	printf '#!/bin/sh\n%s\nexec cc "$@"\n' "$2" >"$1"
	chmod +x "$1"
}

@test "sources at any depth are built, rebuilt when their header changes, and linted" {
	links_with system
	make -q -C project
	touch -d tomorrow project/lib/solve/deep/origin.h
	run -1 make -q -C project build/lib/solve/deep/deeper/origin.o
	touch project/.clang-tidy
	run -0 make -n -C project lint-c
	[[ $output == *'clang-tidy --quiet lib/solve/deep/deeper/origin.c'* ]]
}

@test "the system's libraries need no run path, whatever else is in LIBRARY_PATH" {
	mkdir other
	links_with system LIBRARY_PATH="$PWD/other:/usr/lib"
	run -0 readelf -d project/build/bin/mg-origin
	[[ $output != *PATH* ]]
}

@test "a prefix in PKG_CONFIG_PATH is used, even with a space in its name" {
	private_library 'my libs' 1.10
	links_with private PKG_CONFIG_PATH="$PWD/my libs/lib/pkgconfig"
}

@test "a library with no .pc file is found in such a prefix" {
	private_library 'my libs'
	links_with private PKG_CONFIG_PATH="$PWD/my libs/lib/pkgconfig" PKG_CONFIG_LIBDIR=/nowhere
}

@test "a .pc file that states no version is not taken for an old one" {
	private_library prefix ''
	links_with private PKG_CONFIG_PATH="$PWD/prefix/lib/pkgconfig"
}

@test "a module that sets CPATH and LIBRARY_PATH need not be loaded to run the programs" {
	private_library module
	links_with private CPATH="$PWD/module/include" LIBRARY_PATH="$PWD/module/lib" \
		LD_LIBRARY_PATH="$PWD/module/lib"
}

@test "the build needs no pkg-config" {
	links_with system PKG_CONFIG=/nowhere/pkg-config
}

@test "conda's environment is left alone where the system has everything" {
	private_library conda 1.10
	links_with system CONDA_PREFIX="$PWD/conda"
}

@test "conda's environment supplies what the system lacks" {
	private_library conda 1.10
	private_library old 0.5
	links_with private CONDA_PREFIX="$PWD/conda" PKG_CONFIG_LIBDIR="$PWD/old/lib/pkgconfig"
	run -0 readelf -d project/build/bin/mg-origin
	[[ $output == *"[$PWD/conda/lib]"* ]]
}

@test "conda's compiler gets conda's libraries" {
	private_library conda 1.10
	compiler conda/bin/conda-cc :
	links_with private CONDA_PREFIX="$PWD/conda" CC="$PWD/conda/bin/conda-cc"
}

@test "a prefix's own iconv is linked where its header hides the C library's" {
	private_library prefix 1.10
	printf '%s\n' 'void libiconv_open(void);' '#define iconv_open libiconv_open' >prefix/include/iconv.h
	echo 'void libiconv_open(void) {}' | cc -shared -fPIC -x c -o prefix/lib/libiconv.so -
	links_with private PKG_CONFIG_PATH="$PWD/prefix/lib/pkgconfig"
	grep -e -liconv project/build/library-flags
}

@test "a linker without GNU's options will do" {
	private_library prefix 1.10
	compiler plain-cc 'case "$*" in *--as-needed* | *-dtags*) exit 1 ;; esac'
	links_with private CC="$PWD/plain-cc" PKG_CONFIG_PATH="$PWD/prefix/lib/pkgconfig"
}

@test "a later make without the settings, as under sudo, keeps to the same libraries" {
	private_library prefix 1.10
	links_with private PKG_CONFIG_PATH="$PWD/prefix/lib/pkgconfig"
	rm -r project/build/{bin,lib}
	make -s -C project
	[[ $(project/build/bin/mg-origin) == private ]]
}

@test "each missing library is named with its packages, and is found once it is there" {
	echo '#error not installed' | tee fftw3.h >jansson.h
	cannot_build CPPFLAGS="-I$PWD"
	[[ $output == *'fftw3f is missing'*'jansson is missing'* ]]
	[[ $output == *$'apt-get install libfftw3-dev libjansson-dev\n'* ]]
	[[ $output == *$'dnf install fftw-devel jansson-devel\n'* ]]
	[[ $output == *$'conda install -c conda-forge fftw jansson\n'* ]]
	make -s -C project
}

@test "a library that is too old is named with both versions" {
	private_library prefix 0.5
	cannot_build PKG_CONFIG_PATH="$PWD/prefix/lib/pkgconfig"
	[[ $output == *'libdeflate 0.5 is too old: 1.0 or later is needed'* ]]
}

@test "an old library with no .pc file is known by the function that it lacks" {
	touch tiffio.h
	cannot_build CPPFLAGS="-I$PWD" PKG_CONFIG=false
	[[ $output == *'libtiff is too old: it lacks TIFFGetStrileOffset, and 4.1 or later'* ]]
}

@test "libraries with which no program starts are refused" {
	private_library prefix 1.10
	mv prefix/lib/libdeflate.so.99 prefix/lib/libdeflate.so
	cannot_build PKG_CONFIG_PATH="$PWD/prefix/lib/pkgconfig"
	[[ $output == *'does not start'*libdeflate.so.99* ]]
}

@test "a missing compiler is named" {
	cannot_build CC=no-such-cc
	[[ $output == *'no-such-cc cannot build a C11 program'*'apt-get install gcc'* ]]
}

# Gives the small project tests that pass, and leaves in bin/ all that it needs but apt and nproc.
without_apt() {
	small_project
	printf '#!/bin/sh\nbuild/bin/mg-origin\n' >project/tests/run
	chmod +x project/tests/run
	mkdir bin
	for name in ar as awk cat cc cp dirname echo env find grep id ld make mkdir mktemp mv rm sed tr \
		xargs; do
		ln -s "$(type -P "$name")" bin
	done
}

@test "make check needs no apt-get" {
	without_apt
	run -0 --separate-stderr env PATH="$PWD/bin" make -s -C project check
	[[ $output == system ]]
}

@test "make check goes on where apt-get refuses, and asks it for no library that is there" {
	without_apt
	printf '#!/bin/sh\nexit 1\n' | tee bin/{apt-get,sudo} >/dev/null
	printf '#!/bin/sh\necho installed dash\n' >bin/dpkg-query
	chmod +x bin/{apt-get,sudo,dpkg-query}
	run -0 --separate-stderr env PATH="$PWD/bin" make -s -C project check
	[[ $output == system ]]
	[[ $stderr == *bats*'could not be installed'* ]]
	[[ $stderr != *libtiff-dev* ]]
}

@test "the code calls nothing in libtiff that is newer than the least version" {
	library=$(cc -print-file-name=libtiff.so)
	nm -D --defined-only "$library" | sed -En 's/.* (.*)@@LIBTIFF_4\.([2-9]|[1-9][0-9])(\..*)?$/\1/p' >newer
	grep -qx TIFFOpenOptionsAlloc newer || skip "this libtiff is old, or its symbols have no versions"
	read -ra includes < <(sed -n 's/^compile: //p' "${MG_BIN:-$ROOT/build/bin}/../library-flags")
	grep -rlE --include='*.c' '\bTIFF[A-Z][A-Za-z0-9]*\(' "$ROOT"/{lib,cmd,tests} >sources
	while read -r source; do
		cc -c -w -I"$ROOT/lib" "${includes[@]}" -o object.o "$source"
		nm -u object.o | awk '{ print $NF }'
	done <sources >called
	grep -x TIFFClientOpen called
	run -1 grep -xFf newer called
}

@test "the manual states each library's least version and packages" {
	while read -r _ least _ _ _ apt dnf conda; do
		grep -F "| $least | \`$apt\` | \`$dnf\` | \`$conda\` |" "$ROOT/share/doc/building.md"
	done < <(grep '^[a-z]' "$ROOT/share/packaging/libraries.txt")
}

@test "the packages to install for a build are Debian's, not another system's" {
	"$ROOT/share/packaging/packages" list build >listed
	grep -x libtiff-dev listed
	run -1 grep -vxE 'gcc|make|pkg-config|lib.*-dev' listed
}
