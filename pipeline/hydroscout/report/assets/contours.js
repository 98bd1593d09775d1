// Contours, traced tile by tile from the heights that webmap/backdrop.py packed.

const CONTOURS_FROM_ZOOM = 14;
const SAMPLE_PX = 4;
const LEAST_CONTOUR_GAP_PX = 7; // on steep ground
const INTERVALS_M = [5, 10, 20, 50, 100, 200];

async function unpackHeights({ deflated, no_ground }) {
  const text = atob(deflated);
  const packed = new Response(new Uint8Array(text.length).map((_, i) => text.charCodeAt(i)));
  const inflated = new Response(packed.body.pipeThrough(new DecompressionStream("deflate")));
  const bytes = new Uint8Array(await inflated.arrayBuffer());
  const heights = new Float32Array(bytes.length / 2);
  for (let i = 0, metres = 0; i < heights.length; i++) {
    metres = ((metres + bytes[i] + 256 * bytes[heights.length + i]) << 16) >> 16;
    heights[i] = metres === no_ground ? NaN : metres;
  }
  return heights;
}

/** The Catmull-Rom curve through four values, at `t` of the way from the second to the third. */
function smoothly(a, b, c, d, t) {
  return b + 0.5 * t * (c - a + t * (2 * a - 5 * b + 4 * c - d + t * (3 * (b - c) + d - a)));
}

/** The height at a fractional row and column, or NaN beyond the ground. */
function heightAt(heights, row, column) {
  const [rows, columns] = DATA.heights.shape;
  const [r, c] = [Math.floor(row), Math.floor(column)];
  if (r < 1 || c < 1 || r > rows - 3 || c > columns - 3) return NaN;
  const along = (i) => smoothly(heights[i - 1], heights[i], heights[i + 1], heights[i + 2], column - c);
  const i = r * columns + c;
  return smoothly(along(i - columns), along(i), along(i + columns), along(i + 2 * columns), row - r);
}

const SQUARE = [[0, 0], [1, 0], [1, 1], [0, 1]];

/** Marching squares: [{level, from, to}, ...] in pixels, through heights `sample(x, y)` on a tile. */
function contourPieces(sample, interval) {
  const across = TILE_PX / SAMPLE_PX + 1;
  const z = Float32Array.from({ length: across ** 2 }, (_, i) =>
    sample((i % across) * SAMPLE_PX, Math.floor(i / across) * SAMPLE_PX),
  );
  const pieces = [];
  for (let row = 0; row < across - 1; row++) {
    for (let column = 0; column < across - 1; column++) {
      const corners = SQUARE.map(([right, down]) => z[(row + down) * across + column + right]);
      const [lowest, highest] = [Math.min(...corners), Math.max(...corners)];
      for (let level = Math.ceil(lowest / interval) * interval; level <= highest; level += interval) {
        const points = crossings(corners, level).map(([x, y]) => [(column + x) * SAMPLE_PX, (row + y) * SAMPLE_PX]);
        while (points.length) pieces.push({ level, from: points.pop(), to: points.pop() });
      }
    }
  }
  return pieces;
}

/** Where a level crosses the sides of the unit square. */
function crossings(corners, level) {
  return SQUARE.flatMap(([x, y], side) => {
    const next = (side + 1) % 4;
    if (corners[side] < level === corners[next] < level) return [];
    const share = (level - corners[side]) / (corners[next] - corners[side]);
    return [[x + share * (SQUARE[next][0] - x), y + share * (SQUARE[next][1] - y)]];
  });
}

function strokePieces(context, pieces, width) {
  context.beginPath();
  for (const { from, to } of pieces) {
    context.moveTo(...from);
    context.lineTo(...to);
  }
  Object.assign(context, { strokeStyle: "#9a6a32aa", lineWidth: width }).stroke();
}

/** Write the height on whichever piece is nearest to a spot, along it. */
function labelNear(context, pieces, [x, y]) {
  const distance = ({ from }) => Math.hypot(from[0] - x, from[1] - y);
  const [piece] = pieces.filter((piece) => distance(piece) < 90).sort((a, b) => distance(a) - distance(b));
  if (!piece) return;
  const { level, from, to } = piece;
  context.save();
  context.translate(...from);
  context.rotate(Math.atan((to[1] - from[1]) / (to[0] - from[0])));
  Object.assign(context, { font: `10px ${FONT}`, textAlign: "center", fillStyle: "#7d5222" });
  haloedText(context, `${level}`, 0, 3.5);
  context.restore();
}

function contoursLayer() {
  const { corners, shape, steep_rise_m } = DATA.heights;
  const [west, , east, north] = project(corners);
  let heights = null;
  const layer = paintedLayer("contours", (context, { zoom, scale, left, top }) => {
    if (zoom < CONTOURS_FROM_ZOOM || !heights) return;
    const cellPx = ((east - west) * scale) / shape[1];
    const least = (steep_rise_m / cellPx) * LEAST_CONTOUR_GAP_PX;
    const interval = INTERVALS_M.find((metres) => metres >= least) ?? 500;
    const sample = (x, y) =>
      heightAt(heights, (top + y - north * scale) / cellPx - 0.5, (left + x - west * scale) / cellPx - 0.5);
    const pieces = contourPieces(sample, interval);
    const everyFifth = pieces.filter(({ level }) => level % (5 * interval) === 0);
    strokePieces(context, pieces, 0.5);
    strokePieces(context, everyFifth, 1);
    for (const spot of [[128, 128], [384, 384]]) labelNear(context, everyFifth, spot);
  });
  unpackHeights(DATA.heights).then((unpacked) => {
    heights = unpacked;
    layer.redraw();
  });
  return layer;
}
