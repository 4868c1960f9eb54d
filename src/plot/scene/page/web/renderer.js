// Surfaces and lines, drawn with WebGL 2.

/** @import { Camera } from "palpate/camera.js" */
/** @import { Matrix } from "palpate/vector.js" */

/**
 * @typedef {object} Surface
 * @property {{ vertices: number[], triangles: number[] }} mesh
 * @property {Matrix} matrix
 * @property {string} colour
 * @property {number} [opacity]
 */

/**
 * @typedef {object} Lines
 * @property {number[]} ends Six numbers for each line. One of no length is a dot.
 * @property {Matrix} matrix
 * @property {string} colour
 * @property {number} width In pixels.
 * @property {number} [opacity]
 * @property {number} [hidden] Their opacity behind a surface.
 * @property {boolean} [isDashed]
 */

/** @typedef {{ array: WebGLVertexArrayObject, buffers: WebGLBuffer[], count: number }} Shape */

const SHARED = `#version 300 es
  precision highp float;
  uniform mat4 pixelsFromMesh;
  uniform vec3 reach;
  uniform vec4 colour;
  uniform float width, dash;
  vec4 clipped(vec3 pixel) { return vec4(pixel / reach * vec3(1, 1, -1), 1); }
`;

// A triangle's normal comes from how its place changes across the picture, so vertices need none.
const SURFACE = [
  `layout(location = 0) in vec3 vertex;
  out vec3 place;
  void main() {
    place = mat3(pixelsFromMesh) * vertex;
    gl_Position = clipped(place + pixelsFromMesh[3].xyz);
  }`,
  `in vec3 place;
  out vec4 shade;
  void main() {
    vec3 normal = normalize(cross(dFdx(place), dFdy(place)));
    float light = 0.72 + 0.31 * max(dot(normal, normalize(vec3(-0.35, 0.7, 0.8))), 0.0);
    shade = vec4(colour.rgb * light, 1) * colour.a;
  }`,
];

// WebGL's own lines are one pixel wide, so each is a rectangle here, whose ends are shaded round.
const LINE = [
  `layout(location = 0) in vec3 start;
  layout(location = 1) in vec3 end;
  out vec2 offset;
  flat out float span;
  const vec2 CORNERS[6] = vec2[](vec2(0, -1), vec2(1, -1), vec2(1, 1), vec2(0, -1), vec2(1, 1), vec2(0, 1));
  void main() {
    vec3 from = (pixelsFromMesh * vec4(start, 1)).xyz, to = (pixelsFromMesh * vec4(end, 1)).xyz;
    vec2 corner = CORNERS[gl_VertexID % 6];
    span = distance(from.xy, to.xy);
    vec2 ahead = span > 0.01 ? (to.xy - from.xy) / span : vec2(1, 0);
    vec2 outward = vec2(2.0 * corner.x - 1.0, corner.y) * (width / 2.0 + 1.0);
    offset = vec2(corner.x * span, 0) + outward;
    // It is lifted toward the eye, to show on the surface that it lies in.
    vec3 shift = vec3(ahead * outward.x + vec2(-ahead.y, ahead.x) * outward.y, width + 1.5);
    gl_Position = clipped(mix(from, to, corner.x) + shift);
  }`,
  `in vec2 offset;
  flat in float span;
  out vec4 shade;
  void main() {
    float away = distance(offset, vec2(clamp(offset.x, 0.0, span), 0));
    float covered = clamp((width / 2.0 - away) / fwidth(offset.y) + 0.5, 0.0, 1.0);
    if (dash > 0.0 && mod(offset.x, dash) > 0.6 * dash) covered = 0.0;
    shade = vec4(colour.rgb, 1) * colour.a * covered;
  }`,
];

const DASH = 10;

export class Renderer {
  #gl;
  #programs;
  /** What the GPU holds, by the array that it came from. @type {Map<number[], Shape>} */
  #shapes = new Map();

  /** @param {WebGL2RenderingContext} gl */
  constructor(gl) {
    this.#gl = gl;
    this.#programs = { surface: program(gl, SURFACE), line: program(gl, LINE) };
    gl.enable(gl.DEPTH_TEST);
    gl.enable(gl.BLEND);
    gl.blendFunc(gl.ONE, gl.ONE_MINUS_SRC_ALPHA);
  }

  /** Later lines lie over earlier ones. @type {(camera: Camera, surfaces: Surface[], lines: Lines[]) => void} */
  draw(camera, surfaces, lines) {
    const gl = this.#gl;
    gl.viewport(0, 0, gl.drawingBufferWidth, gl.drawingBufferHeight);
    gl.depthMask(true);
    gl.clear(gl.COLOR_BUFFER_BIT | gl.DEPTH_BUFFER_BIT);
    gl.depthFunc(gl.LESS);
    for (const surface of surfaces.filter(({ opacity }) => !opacity)) this.#drawSurface(camera, surface);
    gl.depthMask(false);
    for (const surface of surfaces.filter(({ opacity }) => opacity)) this.#drawSurface(camera, surface);
    for (const each of lines) this.#drawLines(camera, each);
    this.#keepOnly(new Set([...surfaces.map(({ mesh }) => mesh.vertices), ...lines.map(({ ends }) => ends)]));
  }

  /** @type {(camera: Camera, surface: Surface) => void} */
  #drawSurface(camera, { mesh, matrix, colour, opacity = 1 }) {
    const gl = this.#gl;
    const count = this.#bind(mesh.vertices, () => uploadMesh(gl, mesh));
    const uniform = this.#use(this.#programs.surface, camera, matrix);
    gl.uniform4fv(uniform("colour"), [...channels(colour), opacity]);
    gl.drawElements(gl.TRIANGLES, count, gl.UNSIGNED_INT, 0);
  }

  /** @type {(camera: Camera, lines: Lines) => void} */
  #drawLines(camera, { ends, matrix, colour, width, opacity = 1, hidden = 0, isDashed }) {
    const gl = this.#gl;
    const count = this.#bind(ends, () => uploadLines(gl, ends));
    const uniform = this.#use(this.#programs.line, camera, matrix);
    gl.uniform1f(uniform("width"), width);
    gl.uniform1f(uniform("dash"), isDashed ? DASH : 0);
    for (const [depth, alpha] of [
      [gl.GREATER, hidden],
      [gl.LEQUAL, opacity],
    ]) {
      if (alpha === 0) continue;
      gl.depthFunc(depth);
      gl.uniform4fv(uniform("colour"), [...channels(colour), alpha]);
      gl.drawArrays(gl.TRIANGLES, 0, count);
    }
  }

  /**
   * @param {ReturnType<typeof program>} chosen
   * @param {Camera} camera
   * @param {Matrix} matrix
   */
  #use({ linked, uniform }, camera, matrix) {
    this.#gl.useProgram(linked);
    this.#gl.uniformMatrix4fv(uniform("pixelsFromMesh"), false, camera.pixelsFrom(matrix));
    this.#gl.uniform3fv(uniform("reach"), camera.reach);
    return uniform;
  }

  /** Returns how many vertices there are to draw. @type {(source: number[], upload: () => Omit<Shape, "array">) => number} */
  #bind(source, upload) {
    const known = this.#shapes.get(source);
    const array = known?.array ?? this.#gl.createVertexArray();
    this.#gl.bindVertexArray(array);
    const shape = known ?? { array, ...upload() };
    this.#shapes.set(source, shape);
    return shape.count;
  }

  /** @param {Set<number[]>} used */
  #keepOnly(used) {
    for (const [source, { array, buffers }] of this.#shapes) {
      if (used.has(source)) continue;
      this.#gl.deleteVertexArray(array);
      for (const buffer of buffers) this.#gl.deleteBuffer(buffer);
      this.#shapes.delete(source);
    }
  }
}

/** @type {(colour: string) => number[]} */
const channels = (colour) => [1, 3, 5].map((start) => parseInt(colour.slice(start, start + 2), 16) / 255);

/**
 * @param {WebGL2RenderingContext} gl
 * @param {string[]} sources
 */
function program(gl, sources) {
  const linked = gl.createProgram();
  [gl.VERTEX_SHADER, gl.FRAGMENT_SHADER].forEach((kind, k) => {
    const shader = /** @type {WebGLShader} */ (gl.createShader(kind));
    gl.shaderSource(shader, SHARED + sources[k]);
    gl.compileShader(shader);
    gl.attachShader(linked, shader);
  });
  gl.linkProgram(linked);
  if (!gl.getProgramParameter(linked, gl.LINK_STATUS)) throw new Error(`${gl.getProgramInfoLog(linked)}`);
  const names = ["pixelsFromMesh", "reach", "colour", "width", "dash"];
  const places = new Map(names.map((name) => [name, gl.getUniformLocation(linked, name)]));
  return { linked, uniform: (/** @type {string} */ name) => places.get(name) ?? null };
}

/** @type {(gl: WebGL2RenderingContext, target: number, data: Float32Array | Uint32Array) => WebGLBuffer} */
function filled(gl, target, data) {
  const buffer = gl.createBuffer();
  gl.bindBuffer(target, buffer);
  gl.bufferData(target, data, gl.STATIC_DRAW);
  return buffer;
}

/** A buffer with so many points for each vertex. @type {(gl: WebGL2RenderingContext, data: Float32Array, points: number) => WebGLBuffer} */
function attributes(gl, data, points) {
  const [buffer, bytes] = [filled(gl, gl.ARRAY_BUFFER, data), 3 * data.BYTES_PER_ELEMENT];
  for (let k = 0; k < points; k++) {
    gl.enableVertexAttribArray(k);
    gl.vertexAttribPointer(k, 3, gl.FLOAT, false, points * bytes, k * bytes);
  }
  return buffer;
}

/** @type {(gl: WebGL2RenderingContext, mesh: Surface["mesh"]) => Omit<Shape, "array">} */
function uploadMesh(gl, { vertices, triangles }) {
  const buffers = [
    attributes(gl, new Float32Array(vertices), 1),
    filled(gl, gl.ELEMENT_ARRAY_BUFFER, new Uint32Array(triangles)),
  ];
  return { buffers, count: triangles.length };
}

/** Each of a line's six vertices gets both its ends. @type {(gl: WebGL2RenderingContext, ends: number[]) => Omit<Shape, "array">} */
function uploadLines(gl, ends) {
  const repeated = new Float32Array(6 * ends.length).map((_, k) => ends[6 * Math.floor(k / 36) + (k % 6)]);
  return { buffers: [attributes(gl, repeated, 2)], count: ends.length };
}
