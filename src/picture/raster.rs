//! Draws egui's triangles on the CPU, for pictures made without a display.

use std::collections::HashMap;

use egui::epaint::{ImageData, Primitive, Vertex};
use egui::{ColorImage, Context, FullOutput, Pos2, Rect, TextureId, TexturesDelta, Vec2};

/// Corners snap to this many steps a pixel, so that triangles meet without gap or overlap.
const SUBPIXELS: i64 = 256;

/// Premultiplied, from 0 to 255. Like egui's own painters, this blends without linearising.
type Colour = [f32; 4];

#[derive(Default)]
pub struct Raster {
    textures: HashMap<TextureId, ColorImage>,
}

/// 8-bit RGB, row by row from the top.
pub struct Bitmap {
    pub size: [usize; 2],
    pub pixels: Vec<[u8; 3]>,
}

impl Raster {
    /// Must see the changes of every frame, drawn or not.
    pub fn update(&mut self, changes: &TexturesDelta) {
        for (id, patches) in &changes.set {
            for patch in patches {
                let ImageData::Color(image) = &patch.image;
                match (patch.pos, self.textures.get_mut(id)) {
                    (Some([x, y]), Some(texture)) => {
                        for (row, pixels) in image.pixels.chunks(image.width().max(1)).enumerate() {
                            let start = (y + row) * texture.width() + x;
                            texture.pixels[start..][..pixels.len()].copy_from_slice(pixels);
                        }
                    }
                    _ => drop(self.textures.insert(*id, ColorImage::clone(image))),
                }
            }
        }
    }

    pub fn draw(&self, context: &Context, output: &FullOutput, size: [usize; 2]) -> Bitmap {
        let pixels = vec![[0; 3]; size[0] * size[1]];
        let mut bitmap = Bitmap { size, pixels };
        let scale = output.pixels_per_point;
        let whole = Rect::from_min_size(Pos2::ZERO, Vec2::from(size.map(|side| side as f32)));
        for clipped in context.tessellate(output.shapes.clone(), scale) {
            if let Primitive::Mesh(mesh) = &clipped.primitive
                && let Some(texture) = self.textures.get(&mesh.texture_id)
            {
                let clip = (clipped.clip_rect * scale).intersect(whole);
                for triangle in mesh.triangles() {
                    let corners = triangle.map(|index| mesh.vertices[index as usize]);
                    bitmap.fill(corners, scale, clip, texture);
                }
            }
        }
        bitmap
    }
}

impl Bitmap {
    fn fill(&mut self, mut corners: [Vertex; 3], scale: f32, clip: Rect, texture: &ColorImage) {
        // The bound keeps the products below within 64 bits.
        let snap = |x: f32| ((x * scale).clamp(-1e6, 1e6) * SUBPIXELS as f32).round() as i64;
        let mut points = corners.map(|corner| [snap(corner.pos.x), snap(corner.pos.y)]);
        let side = |[ax, ay]: [i64; 2], [bx, by]: [i64; 2], [x, y]: [i64; 2]| {
            (bx - ax) * (y - ay) - (by - ay) * (x - ax)
        };
        let area = side(points[0], points[1], points[2]);
        if area < 0 {
            points.swap(0, 1);
            corners.swap(0, 1);
        }
        let edges = [[1, 2], [2, 0], [0, 1]].map(|edge| edge.map(|corner| points[corner]));
        // A pixel exactly on an edge belongs to one of the two triangles that share it.
        let least = edges.map(|[from, to]| i64::from(from < to));
        let span = |axis: usize| {
            let [a, b, c] = points.map(|point| point[axis].div_euclid(SUBPIXELS));
            let (low, high) = (clip.min[axis].round() as i64, clip.max[axis].round() as i64);
            a.min(b).min(c).max(low)..(a.max(b).max(c) + 1).min(high)
        };
        for y in span(1).filter(|_| area != 0) {
            for x in span(0) {
                let middle = [x, y].map(|pixel| pixel * SUBPIXELS + SUBPIXELS / 2);
                let sides = edges.map(|[from, to]| side(from, to, middle));
                if (0..3).all(|edge| sides[edge] >= least[edge]) {
                    let weights = sides.map(|side| side as f32 / area.abs() as f32);
                    let colour = shade(&corners, weights, texture);
                    let pixel = &mut self.pixels[y as usize * self.size[0] + x as usize];
                    for (below, above) in pixel.iter_mut().zip(colour) {
                        *below =
                            (above + f32::from(*below) * (1.0 - colour[3] / 255.0) + 0.5) as u8;
                    }
                }
            }
        }
    }

    pub fn to_png(&self) -> Result<Vec<u8>, png::EncodingError> {
        let mut bytes = Vec::new();
        let mut encoder = png::Encoder::new(&mut bytes, self.size[0] as u32, self.size[1] as u32);
        encoder.set_color(png::ColorType::Rgb);
        let mut writer = encoder.write_header()?;
        writer.write_image_data(self.pixels.as_flattened())?;
        writer.finish()?;
        Ok(bytes)
    }
}

fn shade(corners: &[Vertex; 3], weights: [f32; 3], texture: &ColorImage) -> Colour {
    let mix = |value: &dyn Fn(&Vertex) -> f32| -> f32 {
        (corners.iter().zip(weights))
            .map(|(corner, weight)| value(corner) * weight)
            .sum()
    };
    let texel = sample(
        texture,
        [mix(&|corner| corner.uv.x), mix(&|corner| corner.uv.y)],
    );
    std::array::from_fn(|n| mix(&|corner| corner.color[n].into()) * texel[n] / 255.0)
}

/// Bilinear, and clamped at the edges.
fn sample(texture: &ColorImage, uv: [f32; 2]) -> Colour {
    let [columns, rows] = [0, 1].map(|axis| {
        let last = texture.size[axis] - 1;
        let place = (uv[axis] * texture.size[axis] as f32 - 0.5).clamp(0.0, last as f32);
        let (before, fraction) = (place as usize, place.fract());
        [(before, 1.0 - fraction), ((before + 1).min(last), fraction)]
    });
    let mut colour = [0.0; 4];
    for (y, down) in rows {
        for (x, across) in columns {
            for (sum, part) in colour.iter_mut().zip(texture[(x, y)].to_array()) {
                *sum += f32::from(part) * down * across;
            }
        }
    }
    colour
}
