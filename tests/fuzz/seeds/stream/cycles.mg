mg 1
cycle 1 1 1 channel=1 reference=1 fixed=1
cycle 2 2 1 turn=0.5 scale=2 lost=1
stacks all spacing=1.5 channel=1 locked=1
times 2
shift 2 0.5 -1
tile a 0 0 64 64 a.tif cycle=1
tile b 5 0 64 64 b.tif z=2 cycle=2
slices a 1 1 1 4 a.tif step=2
slices b 2 2 1 4 b.tif page=1 sample=0
pin a b 5 0 z=1
edge a b 1 0.9 5 0 z=1.5 z-precision=100
transform a 0 0 z=0.5
drift b 2 1 1 z=0.25
end
