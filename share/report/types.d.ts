// What model.js defines, as far as the viewer uses it. mg-report(1) describes the model.
type Point = [number, number];

interface Tile {
  id: string;
  file: string;
  cycle: number;
  width: number;
  height: number;
  trust: "firm" | "loose" | null;
  transform: number[];
  outline: Point[];
}

interface Link {
  i: string;
  j: string;
  dx: number;
  dy: number;
}

interface Place {
  rank: number;
  kind: "misfit" | "unproven" | "seam" | "empty";
  tile: string;
  neighbour: string | null;
  x: number;
  y: number;
  text: string;
  alternatives: { neighbour: string; dx: number; dy: number; score: number; neighbours: number }[];
}

declare const model: {
  frame: { x: number; y: number; width: number; height: number };
  channels: { number: number; name: string | null; color: string }[];
  cycles: { number: number; reference: boolean; channel: number }[];
  tiles: Tile[];
  edges: (Link & { score: number; residual?: number })[];
  pins: Link[];
  places: Place[];
};

declare const pyramid: { levels: number; block: number; grey: boolean[] };

// Leaflet. Debian has no declarations for it.
declare const L: any;
