//! Each kernel against a plain twin, on empty, ragged and odd-sized input.

use auxmax::Complex64;
use auxmax::internal::device::*;

use crate::{assert_close, device, numbers};

fn upload<'a>(buffer: &'a mut DeviceBuffer, numbers: &[f64]) -> &'a mut DeviceVector {
    let vector = buffer.at_least(numbers.len());
    vector.upload(numbers);
    vector
}

fn download(vector: &DeviceVector) -> Vec<f64> {
    let mut numbers = vec![0.0; vector.length()];
    vector.download(&mut numbers);
    numbers
}

#[test]
fn vectors_do_as_the_hosts() {
    let (_turn, [mut first, mut second]) = (device(), <[DeviceBuffer; 2]>::default());
    let shapes = [
        (Field::Real, 1),
        (Field::Real, 2),
        (Field::Real, 8),
        (Field::Complex, 1),
        (Field::Complex, 4),
    ];
    for (rows, (field, columns)) in
        [0, 1, 77, 40_001].into_iter().flat_map(|rows| shapes.map(|shape| (rows, shape)))
    {
        let shape = Shape { field, columns };
        let [x, mut y] = [1, 2].map(|seed| numbers(rows * shape.width(), seed));
        let (our_x, our_y) = (upload(&mut first, &x), upload(&mut second, &y));
        let reals = std::array::from_fn(|k| k as f64 - 1.0);
        let parts = |products: [Complex64; 8]| products.map(|z| [z.re, z.im]).concat();
        assert_close(&our_x.dots(our_y, shape), &x.dots(&y, shape), 1e-11);
        assert_close(&our_x.scaled_squares(&reals, shape), &x.scaled_squares(&reals, shape), 1e-11);
        for conjugate in [false, true] {
            assert_close(
                &parts(our_x.products(our_y, conjugate, shape)),
                &parts(x.products(&y, conjugate, shape)),
                1e-11,
            );
        }
        let [a, b] = [0.5, -2.0]
            .map(|im| reals.map(|re| Complex64::new(re, im * (field.parts() - 1) as f64)));
        our_y.combine(&a, our_x, &b, shape);
        y.combine(&a, &x, &b, shape);
        our_y.scale(&reals, shape);
        y.scale(&reals, shape);
        our_y.copy_strided(2, our_x, 1);
        y.copy_strided(2, &x, 1);
        assert_close(&download(our_y), &y, 1e-15);
        assert_eq!(our_x.is_zero(), rows == 0);
        our_x.upload(&vec![f64::NAN; x.len()]);
        our_x.scale(&[0.0; 8], shape);
        assert!(our_x.is_zero());
    }
    assert_eq!(guarded(|| ()).1, Ok(()));
}

#[test]
fn a_product_is_the_sum_of_its_entries() {
    let (_turn, mut buffers) = (device(), <[DeviceBuffer; 3]>::default());
    let (owned, ghosts, width) = (50, 7, 2);
    // Each case has the lanes of the matrix, and those that a row of the operand and of the result have room for.
    let cases = [(1, 1, 1), (3, 4, 4), (3, 1, 4), (2, 4, 1)];
    for (rows, (lanes, inputs, outputs)) in
        [0, 1, 33, 300].into_iter().flat_map(|rows| cases.map(|case| (rows, case)))
    {
        for field in [Field::Real, Field::Complex] {
            let (x, y) =
                (numbers((owned + ghosts) * inputs * width, 1), numbers(rows * outputs * width, 2));
            let (mut entries, mut expected) =
                (Entries::new(lanes, field), Vec::from_iter(y.iter().map(|y| 0.5 * y)));
            for (i, j) in (0..rows)
                .flat_map(|i| (0..i % 11).map(move |k| (i, (7 * i + 5 * k) % (owned + ghosts))))
            {
                let values = numbers(2 * lanes, (i * 100 + j) as u64);
                entries.push(i, j, |lane, part| values[2 * lane + part]);
                for lane in 0..lanes {
                    let (from, to) = (
                        (j * inputs + lane % inputs) * width,
                        (i * outputs + lane % outputs) * width,
                    );
                    let entry = Complex64::new(
                        values[2 * lane],
                        values[2 * lane + 1] * (field.parts() - 1) as f64,
                    );
                    let product = -3.0 * entry * Complex64::new(x[from], x[from + 1]);
                    (expected[to], expected[to + 1]) =
                        (expected[to] + product.re, expected[to + 1] + product.im);
                }
            }
            let [first, second, third] = &mut buffers;
            let (own, others) = x.split_at(owned * inputs * width);
            let (operand, result) =
                ([&*upload(first, own), upload(second, others)], upload(third, &y));
            let widths = Widths { input: inputs * width, output: outputs * width, lane: width };
            Slices::new(&entries, rows, owned).multiply(
                Blend { keep: 0.5, b: None, factor: -3.0 },
                operand,
                result,
                widths,
            );
            assert_close(&download(result), &expected, 1e-14);
        }
    }
}

#[test]
fn a_sweep_in_colours_is_gauss_seidel_in_that_order() {
    let (_turn, [mut first, mut second]) = (device(), <[DeviceBuffer; 2]>::default());
    let (rows, mut entries) = (101, Entries::new(1, Field::Real));
    for (i, j) in
        (0..rows).flat_map(|i: usize| (i.saturating_sub(1)..rows.min(i + 2)).map(move |j| (i, j)))
    {
        entries.push(i, j, |_, _| if i == j { 4.0 } else { -1.0 });
    }
    let ([b, mut x], chain) =
        ([1, 2].map(|seed| numbers(rows, seed)), Slices::coloured(&entries, rows));
    let (our_b, our_x, inverse) =
        (upload(&mut first, &b), upload(&mut second, &x), DeviceArray::new(&vec![0.25; rows]));
    assert_eq!(chain.colours(), 2);
    for colour in 0..2 {
        chain.relax(colour, &inverse, [our_b, our_b], our_x, Widths::square(1, 1));
        for i in (colour..rows).step_by(2) {
            x[i] = (b[i] + x.get(i.wrapping_sub(1)).unwrap_or(&0.0) + x.get(i + 1).unwrap_or(&0.0))
                / 4.0;
        }
    }
    assert_close(&download(our_x), &x, 1e-15);
}
