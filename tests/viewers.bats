#!/usr/bin/env bats
# What viewers need of the pictures: their structure, their channels' colours, and ICC profiles.
# shellcheck disable=SC2154 # bats sets stderr
load helper

# Runs standard input as Python, with the names of viewers.py and pictures.py.
check() {
	PYTHONPATH=$ROOT/tests /usr/bin/python3 -B -c 'import sys
from pictures import *
from viewers import *
exec(sys.stdin.read())'
}

@test "OME-XML has no numeric character reference, which Bio-Formats would blank" {
	check <<-'P'
		names = ["H&E-β", "&#181;m &amp; <\"'>", "核𝛼", "a\tb\n\x01\uffff"]
		render("a.ome.tif", channels(*names) + "pixel 0.5 0.5\n")
		assert "&#" not in tifffile.tiffcomment("a.ome.tif")
		names[-1] = "a\ufffdb\ufffd\ufffd\ufffd"
		assert [channel["Name"] for channel in ome("a.ome.tif", "Channel")] == names
		assert ome("a.ome.tif", "Pixels")[0]["PhysicalSizeXUnit"] == "µm"
	P
}

@test "OpenSlide reads every level exactly, at any size and with any compression" {
	check <<-'P'
		import openslide
		sizes = [(1, 1, 1), (9, 5, 1), (17, 33, 1), (15, 700, 1), (513, 511, 2), (2100, 40, 2),
		         (300, 1025, 3)]
		for number, (width, height, count) in enumerate(sizes):
		    samples = 3 if number % 2 else 1
		    tifffile.imwrite("t.tif", noise(height, width, *[3] * (samples == 3)))
		    stream = f"tile a 0 0 {width} {height} t.tif\n"
		    render("a.zarr", stream)
		    for codec in "deflate", "zstd", "none", "jpeg":
		        render("a.ome.tif", stream, "--compression", codec)
		        slide = openslide.OpenSlide("a.ome.tif")
		        assert slide.level_count == len(tifffile.TiffFile("a.ome.tif").series[0].levels) == count
		        for n, wanted in enumerate(levels("a.zarr")[:count]):
		            found = numpy.asarray(slide.read_region((0, 0), n, slide.level_dimensions[n]))
		            # JPEG keeps the brightness of noise, but not its colour.
		            weights = [0.299, 0.587, 0.114]
		            miss = found[..., :3] - numpy.moveaxis(wanted, 0, 2).astype(float)
		            assert (found[..., 3] == 255).all()
		            assert abs(miss @ weights).mean() < 5 if codec == "jpeg" else not miss.any(), (
		                width, height, codec, n)
	P
}

@test "the empty parts of a small level are background to OpenSlide" {
	check <<-'P'
		import openslide
		stream = row(put("a.png", None)) + "tile b 3000 200 40 40 a.png\n"
		render("a.zarr", stream, "--background", "9,8,7")
		for codec in "deflate", "none":
		    render("a.ome.tif", stream, "--background", "9,8,7", "--compression", codec)
		    assert same("a.ome.tif", "a.zarr")
		    slide = openslide.OpenSlide("a.ome.tif")
		    assert slide.read_region((1200, 200), 1, (1, 1)).getpixel((0, 0)) == (9, 8, 7, 255)
	P
}

@test "--format imagej is what ImageJ reads: classic, in strips, with no predictor" {
	check <<-'P'
		for kind, shape in ("u1", (1101, 1203)), ("u2", (501, 403, 3)), ("f4", (701, 403)):
		    tifffile.imwrite("t.tif", pixels := noise(*shape, kind=kind))
		    for codec in "deflate", "none":
		        render("a.tif", f"tile a 0 0 {shape[1]} {shape[0]} t.tif\n", "--compression", codec,
		               "--format", "imagej")
		        file = tifffile.TiffFile("a.tif")
		        page = file.pages[0]
		        assert not file.is_bigtiff and not page.is_tiled and page.predictor == 1
		        assert len(page.dataoffsets) > 1 and page.is_contiguous == (codec == "none")
		        assert numpy.array_equal(page.asarray(), pixels)
	P
}

@test "a plain TIFF stays in tiles, and --format imagej refuses what ImageJ could not open" {
	check <<-'P'
		open("a.mg", "w").write(stream := row(put("a.png", None)))
		assert render("a.tif", stream) == ""
		assert tifffile.TiffFile("a.tif").pages[0].is_tiled
		render("green.tif", channels("any") + "color 1 00FF00\n")
		page = tifffile.TiffFile("green.tif").pages[0]
		assert page.is_tiled and list(page.colormap[:, -1] >> 8) == [0, 255, 0]
		tifffile.imwrite("float.tif", noise(40, 40, 3, kind="f4"), photometric="rgb")
	P
	for option in --bigtiff --compression={zstd,jpeg}; do
		refuses 2 '--format imagej takes' mg-render --format imagej "$option" -o b.tif a.mg
	done
	refuses 1 'too many for ImageJ' mg-render --format imagej -o b.tif a.mg - <<<'tile b 50000 50000 40 40 a.png'
	refuses 1 'floating-point RGB' mg-render --format imagej -o b.tif <<<'tile a 0 0 40 40 float.tif'
	[[ ! -e b.tif ]]
}

@test "--format imagej tells ImageJ its channels, with their names, colours and pixel size" {
	check <<-'P'
		stream = channels("Cy5", "β", kind="u2") + "color 2 00FF80\npixel 0.25 0.25\n"
		for codec, images in ("none", 2), ("deflate", None):
		    render("a.tif", stream, "--compression", codec, "--format", "imagej")
		    file = tifffile.TiffFile("a.tif")
		    said = file.imagej_metadata
		    assert file.series[0].axes == "CYX" and said["Labels"] == ["Cy5", "β"]
		    assert said["mode"] == "composite" and said.get("images") == images
		    assert [list(table[:, -1]) for table in said["LUTs"]] == [[255, 0, 0], [0, 255, 128]]
		render("one.tif", stream, "--only-channel", "2", "--range", "0,255", "--format", "imagej")
		page = tifffile.TiffFile("one.tif").pages[0]
		assert page.photometric == 1 and list(page.colormap[:, -1] >> 8) == [0, 255, 128]
		assert (page.asarray() == noise(40, 40)).all()
	P
	mg-tiles a.tif >back.mg
	grep -qx 'pixel 0.25 0.25' back.mg
}

@test "a channel's name gives its dye's colour, and other words give none" {
	check <<-'P'
		known = {
		    "0000FF": "DAPI,w1dapi,Hoechst 33342,ConfocalDAPI,405,DAPI 461nm,BV421,DAPI_GFP",
		    "00FFFF": "ECFP,mTurquoise2,445nm,Opal 480",
		    "00FF00": "GFP,H2B-EGFP,FITC,Alexa 488,AlexaFluor488,AF488,A488,488 nm,ex470,Em 525",
		    "FFFF00": "YFP,mVenus",
		    "FF8000": "Cy3,CY-3,Alexa Fluor 555,Opal570",
		    "FF0000": "Cy5,Cy5.5,mCherry,Texas Red,TRITC,anti-GFP Alexa 647,CD45_640,Far Red",
		    "FF00FF": "Cy7,AF750",
		    "FFFFFF": "Brightfield,bright field,BF,TL-DIC,Phase",
		    "none": "GFPT1,DAPIT,Dicer,bFGF,Legacy5,Cy55,ZNF488,p450,CD355,reduced,Fred,well 500,"
		            "4880,transferrin,metaphase,AF4881,ex"}
		for wanted, names in known.items():
		    for name in names.split(","):
		        if wanted == "none":
		            render("a.ome.tif", channels(name))
		            assert "Color" not in ome("a.ome.tif", "Channel")[0], name
		        else:
		            assert colors(name) == [wanted], name
	P
}

@test "channels get different colours, whatever their names" {
	check <<-'P'
		assert colors("Cy5", "DAPI", "GFP") == ["FF0000", "0000FF", "00FF00"]
		assert colors("Cy5", "mCherry", "Cy3") == ["FF00FF", "FF0000", "FF8000"]
		assert colors("CD45", "DAPI", "CD3") == ["00FF00", "0000FF", "FF0000"]
		assert colors("a", "b", "c") == ["0000FF", "00FF00", "FF0000"]
		assert colors("a") == ["FFFFFF"]
		assert colors("GFP", "b", records="color 2 10f010\n") == ["00FFFF", "10F010"]
		many = numpy.array([list(bytes.fromhex(c)) for c in colors(*["DAPI", "FITC", "Cy5", "x"] * 6)])
		gaps = numpy.linalg.norm(many[:, None] - many, axis=2) + 999 * numpy.eye(len(many))
		assert gaps.min() > 60
	P
}

@test "a stated colour beats the dye's, in OME-TIFF and OME-Zarr, alone or not" {
	check <<-'P'
		stream = channels("DAPI", "GFP") + "color 1 FF8001 note=x\ncolor 1 ff8001\ncolor 9 000001\n"
		render("a.ome.tif", stream)
		assert [int(c["Color"]) for c in ome("a.ome.tif", "Channel")] == [0xFF8001FF - 2**32, 0x00FF00FF]
		render("a.zarr", stream, "--only-channel", "1")
		assert omero("a.zarr")["channels"][0]["color"] == "FF8001"
		assert omero("a.zarr")["rdefs"]["model"] == "color"
		for path in "a.png", "a.jpg", "a.pnm":
		    render(path, stream)
		    render("plain-" + path, row("grey.tif"))
		    assert open(path, "rb").read() == open("plain-" + path, "rb").read()
	P
}

@test "a malformed or contrary color record is an error with its line" {
	check <<<'put("a.png", None, 1)'
	for fields in '' 1 '1 red' '1 #00FF00' '1 00FF0' '1 00FF000' '1 0x00FF' '0 00FF00' 'GFP 00FF00' \
		'1 00FF00 FF'; do
		printf 'tile a 0 0 40 40 a.png\ncolor %s\n' "$fields" >s.mg
		refuses 1 's.mg:2: expected color CHANNEL RRGGBB' mg-render -o b.png s.mg
	done
	printf 'tile a 0 0 40 40 a.png\ncolor 1 00FF00\ncolor 1 FF0000\n' >s.mg
	refuses 1 's.mg:3: a second colour for channel 1' mg-render -o b.png s.mg
	[[ ! -e b.png ]]
}

@test "the tiles' ICC profile reaches every format that holds one" {
	check <<-'P'
		# The larger take several of JPEG's segments, and the three sizes end differently in base64.
		for tile, samples, size in ("t.tif", 3, 150000), ("t.png", 3, 70001), ("t.jpg", 1, 140002):
		    icc = profile(b"RGB " if samples == 3 else b"GRAY", size)
		    stream = row(put(tile, icc, samples), tile)
		    for path in "a.ome.tif", "a.zarr", "a.tif", "a.png", "a.jpg":
		        assert render(path, stream) == ""
		        assert profile_of(path) == icc, (tile, path)
		    assert "PNM cannot hold" in render("a.pnm", stream)
		assert open("a.jpg", "rb").read(11)[6:] == b"JFIF\0"
		render("big.ome.tif", stream, "--scale", "8", "--bigtiff")
		file = tifffile.TiffFile("big.ome.tif")
		assert [level.keyframe.tags.valueof(34675) for level in file.series[0].levels] == [icc, icc]
		for step in "--shard=1/2", "--shard=2/2", "--finish=2":
		    render("parts.zarr", stream, step)
		assert profile_of("parts.zarr") == icc
	P
}

@test "each channel has its own profile" {
	check <<-'P'
		icc = profile(b"GRAY")
		render("a.ome.tif", row(put("a.png", None, 1)) + f"plane 0 2 {put('b.png', icc, 1)}\n")
		assert [page.tags.valueof(34675) for page in tifffile.TiffFile("a.ome.tif").pages] == [None, icc]
	P
}

@test "profiles that differ get a warning, and the commonest is kept" {
	check <<-'P'
		usual, odd, bare = put("usual.png", profile()), put("odd.tif", profile(size=600)), put("bare.jpg", None)
		said = render("a.png", row(odd, usual, usual))
		assert "profiles differ, as in usual.png and odd.tif" in said and "2 of the 3" in said
		assert profile_of("a.png") == profile()
		assert "differ" in render("a.png", row(usual, bare, bare)) and not profile_of("a.png")
		assert "differ" in render("a.png", row(bare, usual)) and profile_of("a.png") == profile()
		assert render("a.png", row(usual, put("later.jpg", profile(year=21)))) == ""
		assert render("a.png", row(usual, odd), "--region", "0,0,30,30") == ""
	P
}

@test "a profile that no longer fits is left out, with the reason" {
	check <<-'P'
		rgb = row(put("t.png", profile()))
		tifffile.imwrite("deep.tif", noise(40, 40, kind="u2"))
		cases = [(rgb, ["--range", "10,200"], "--range stretches"),
		         (rgb, ["--blend", "difference"], "--blend difference"),
		         (row(put("g.tif", profile(), 1)), [], "not for grey"),
		         (row(put("c.jpg", profile(b"CMYK"))), [], "not for RGB"),
		         (row(put("g.png", profile(b"GRAY"), 1)) + "plane 0 2 deep.tif\n", [], "deeper")]
		for stream, options, reason in cases:
		    assert reason in render("a.ome.tif", stream, *options), reason
		    assert not profile_of("a.ome.tif")
		assert render("a.png", rgb, "--range", "0,255") == "" and profile_of("a.png") == profile()
	P
}

@test "a damaged profile is a warning, and the picture is drawn without it" {
	check <<-'P'
		tiles = [put(f"cut.{ending}", profile()[:300]) for ending in ("tif", "png", "jpg")]
		tiles += [put("short.png", b"abc"), put("part.jpg", profile(size=70000)), put("bits.png", profile())]
		for path, old, new in ("part.jpg", b"PROFILE\0\2", b"PROFILE\0\7"), ("bits.png", b"acsp", b"xxxx"):
		    data = open(path, "rb").read()
		    assert old in data
		    open(path, "wb").write(data.replace(old, new))
		for tile in tiles:
		    assert f"{tile}: its ICC profile is damaged" in render("a.png", row(tile))
		    assert not profile_of("a.png")
	P
}

@test "the Fiji export says dim = 3 for what Fiji opens as stacks, and reads back" {
	check <<-'P'
		kinds = {"imagej-z": ("ZYX", dict(imagej=True)), "imagej-c": ("CYX", dict(imagej=True)),
		         "imagej-t": ("TYX", dict(imagej=True)), "ome-z": ("ZYX", dict(ome=True)),
		         "ome-c": ("CYX", dict(ome=True)), "pages-z": ("QYX", {})}
		for name, (axes, options) in kinds.items():
		    os.mkdir(name)
		    for tile in "ab":
		        tifffile.imwrite(f"{name}/{tile}.tif", noise(2, 40, 40), metadata={"axes": axes}, **options)
		    open(f"{name}.mg", "w").write(row(f"{name}/a.tif", f"{name}/b.tif"))
	P
	for name in imagej-z ome-z pages-z; do
		mg-export --to fiji "$name.mg" -o "$name/TileConfiguration.txt"
		printf '%s\n' 'dim = 3' 'a.tif; ; (0.0, 0.0, 0.0)' \
			'b.tif; ; (40.0, 0.0, 0.0)' | diff - "$name/TileConfiguration.txt"
		mg-tiles "$name" --z 2 >back.mg
		grep -q "^tile .* 40 0 40 40 $name/b.tif.* page=1" back.mg
	done
	for name in imagej-c imagej-t ome-c; do
		mg-export --to fiji "$name.mg" >flat.txt
		grep -qx 'dim = 2' flat.txt
		grep -qxF 'b.tif; ; (40.0, 0.0)' flat.txt
	done
}
