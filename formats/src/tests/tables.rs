//! Tables as spreadsheets, NumPy, pandas and MATLAB lay them out.

use super::*;

fn read(text: &str, rows: u64, meaning: Meaning) -> Result<Table> {
    dense(&Scratch::new().file("table", text), rows, meaning)
}

#[test]
fn layouts_of_the_same_points() {
    let points = table(&[[0.0, 0.5], [1.5, 0.0], [2.0, 1.0], [3.0, -2.5], [7.0, 1.0]]);
    let layouts = [
        "x,y\n0,0.5\n1.5,0\n2,1\n3,-2.5\n7,1\n",
        "Node coordinates\n0 0.5\n1.5 0\n2 1\n3 -2.5\n7 1\n",
        "\"x\",\"y\"\n\"0\",\"0,5\"\n\"1,5\",0\n2,1\n3,\"-2,5\"\n7,1\n",
        "sep=;\nx;y;\n0;0,5;\n1,5;0;\n;;\n2;1;\n3;-2,5;\n7;1;\n",
        "0\t0,5\n1,5\t0\n2\t1\n3\t-2,5\n7\t1\n",
        ",,\n,0,0.5\n,1.5,0\n,2,1\n,3,-2.5\n,7,1\n",
        "# x y\n0 0.5 # origin\n1.5 0\n2 1\n% half way\n3 -2.5\n7 1\n",
        ",x,y\n0,0,0.5\n1,1.5,0\n2,2,1\n3,3,-2.5\n4,7,1\n",
        ",0,1\n0,0,0.5\n1,1.5,0\n2,2,1\n3,3,-2.5\n4,7,1\n",
        "1 0 0.5\n2 1.5 0\n3 2 1\n4 3 -2.5\n5 7 1\n",
        "x,part,y\n0,air,0.5\n1.5,,0\n2,soft iron,1\n3,air,-2.5\n7,air,1\n",
        "id,name,x,y\n1,node a,0,0.5\n2,b,1.5,0\n3,node c,2,1\n4,d,3,-2.5\n5,e,7,1\n",
        "the first node,0,0.5\nb,1.5,0\nnode 3,2,1\nd,3,-2.5\ne,7,1\n",
        "node 7\t0\t0,5\nb\t1,5\t0\nc\t2\t1\nd\t3\t-2,5\ne\t7\t1\n",
        "\"air, outer\" 0 0,5\nb 1,5 0\nc 2 1\nd 3 -2,5\ne 7 1\n",
        "y,x,name,id\n0.5,0,\u{443}\u{437}\u{435}\u{43b} 1,1.0\n0,1.5,*,2.0\n1,2,2nd,3.0\n-2.5,3,d,4.0\n1,7,e,5.0\n",
        "0 1.5 2 3 7\n0.5 0 1 -2.5 1\n",
        "%%MatrixMarket matrix array real general\n2 5\n0\n0.5\n1.5\n0\n2\n1\n3\n-2.5\n7\n1\n",
    ];
    for text in layouts {
        assert_eq!(read(text, 5, Meaning::Components).unwrap(), points, "{text}");
    }
}

#[test]
fn spellings_of_a_complex_vector() {
    let vector = [[Complex64::new(1.5, -2e-3)], [Complex64::new(0.0, 1.0)]];
    let spellings = [
        " (1.5e+00-2e-03j)\n (0.0e+00+1.0e+00j)\n",
        "(1.5+-2e-03j)\n1j\n",
        "1.5-0.002i\n0+1i\n",
        "( 1.5, -2D-3)\n(0,1)\n",
        "Re(b),Im(b)\n1.5,-2e-3\n0,1\n",
        "%%MatrixMarket matrix coordinate complex general\n2 1 2\n2 1 0 1\n1 1 1.5 -2e-3\n",
    ];
    for text in spellings {
        assert_eq!(read(text, 2, Meaning::Vectors).unwrap(), vector, "{text}");
    }
    let bare = "1.5 -2e-3\n0 1\n";
    assert_eq!(read(bare, 2, Meaning::ComplexVectors).unwrap(), vector);
    assert_eq!(read(bare, 2, Meaning::Vectors).unwrap(), table(&[[1.5, -2e-3], [0.0, 1.0]]));
}

#[test]
fn ambiguous_and_damaged_tables_say_why() {
    use Meaning::{Components, Vectors};
    let faults = [
        ("0,5\n1,25\n", Vectors, None, "decimal comma"),
        ("0,5\n1\n", Vectors, Some(2), "commas are decimal"),
        ("1.0 2.0\n3.0\n", Components, Some(2), "this row has 1 columns"),
        ("1,2,3\n4,,6\n", Components, Some(2), "column 2 is empty"),
        ("1 two 3\n4 5 6\n", Components, Some(2), "a word in the first row"),
        ("1 2 3\n4 five 6\n", Components, Some(2), "`five` is not"),
        ("N/A\n0.5\n", Vectors, Some(1), "taken for a heading"),
        ("1\ninf\n", Vectors, Some(2), "`inf` is not a finite"),
        ("1\n2\n3\n4\n5\n6\n", Components, None, "x y x y"),
        ("2\n0.5\n0.5\n", Vectors, None, "a count or a heading"),
        ("id,x\n2,0.5\n1,0.25\n", Components, None, "does not count up"),
        ("im,re\n2,0.5\n1,0.25\n", Vectors, None, "must follow its real one"),
        ("5 6 7 8\n5 6 7 8\n", Components, None, "4 columns where 1 to 3"),
    ];
    for (text, meaning, line, words) in faults {
        assert_refused(read(text, 2, meaning), line, words);
    }
}
