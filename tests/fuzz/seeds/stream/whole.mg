mg 1
# a comment
pixel 0.5 0.5
channel 2 GFP
lens 0.01
layout source=file
shard 1 1
tile a 0 0 64 48 a.png index=1
tile b 56 0 64 48 b%20.tif page=1
plane b 2 c.tif page=2
feature a b 60 9
edge a b 1 0.9 56.5 1 precision=4,0,2 evidence=12
edge b a 2 0.5 1 0 -50 0 1 2
match a b 1 60 9 3.5 8 precision=1,0,1
weight a b 0 0.1
weight a b 1 0.9
transform a 0 0 trust=firm
transform b 1 0 56 0 1 1 1e-6 0 1 trust=loose
end
