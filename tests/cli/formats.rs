//! The formats `term`, `stats`, `csv` and `svg`, and the same results as the library's data.

use crate::odds::{ALL_KINDS, answer};
use crate::{ENGINES, addc};
use addc::{Format, Number, Page, Value, View};

fn run(source: &str, format: &str) -> crate::Ran {
    addc(&["run", "-e", source, "--format", format])
}

#[test]
fn outputs_of_each_kind() {
    let formats = ["term", "stats", "csv"].map(|format| run(ALL_KINDS, format).ok());
    insta::assert_snapshot!(formats.join("\n"));
}

#[test]
fn every_engine_prints_the_same() {
    for format in ["table", "stats", "csv", "svg"] {
        let print =
            |engine| addc(&["run", "-e", ALL_KINDS, "--format", format, "--engine", engine]);
        let printed: Vec<String> = ENGINES.iter().map(|engine| print(engine).ok()).collect();
        assert!(printed.iter().all(|text| *text == printed[0]), "{format}");
    }
}

#[test]
fn every_format_says_what_was_kept_and_when_nothing_was() {
    for value in ["n", "n > 2", "[n]"] {
        let some = answer(&format!(
            "import std output let n = d8 in if n > 3 then fail else {value} output d2"
        ));
        for format in
            [Format::Auto, Format::Term, Format::Stats, Format::Svg, Format::Summary, Format::Json]
        {
            let text = some.render(format, Page::default()).unwrap();
            assert!(text.contains("kept") && text.contains("3/8"), "{text}");
        }
        assert!(some.render(Format::Csv, Page::default()).unwrap().contains(",0.375,3,8\n"));
    }

    let none = answer("import std let n = d8 in if n > 0 then fail else n");
    for format in [Format::Auto, Format::Term, Format::Stats, Format::Csv, Format::Svg] {
        assert!(none.render(format, Page::default()).unwrap().contains("no outcome"), "{format:?}");
    }
}

#[test]
fn ways_get_no_percentages_and_no_mean() {
    let ways = answer("import std output any_of [1, 1, 2] output any_of [1, 3] output subset [1]");
    for format in [Format::Auto, Format::Csv, Format::Svg] {
        let text = ways.render(format, Page::default().view(View::AtMost)).unwrap();
        assert!(!text.contains('%') && !text.contains("mean"), "{text}");
    }
    assert_eq!((ways.outputs()[0].statistics(), ways.outputs()[0].kept()), (None, None));
}

#[test]
fn a_spreadsheet_reads_names_as_text_and_integers_as_numbers() {
    let source = r#"import std
        output "{name}" for name in ["=1+1", " @x", "-d4", "1/6", "a,b", "a;b", "-3"] = -2
        output "text" = "=1+1""#;
    let text = run(source, "csv").ok();
    assert!(text.contains("\"a;b\""), "{text}");

    let rows: Vec<_> = csv::Reader::from_reader(text.as_bytes()).records().flatten().collect();
    let names: Vec<&str> = rows.iter().map(|row| &row[0]).collect();
    assert_eq!(names, ["'=1+1", "' @x", "'-d4", "'1/6", "a,b", "a;b", "-3", "text"]);
    assert_eq!([&rows[0][1], &rows[7][1]], ["-2", "\"=1+1\""]);
}

#[test]
fn programs_without_std_have_these_formats_where_they_make_sense() {
    let numbers = "import prim 3*1 + 5";
    assert!(
        run(numbers, "stats").ok().ends_with("main       2     1.7321    1   1       1   1    5\n")
    );
    assert!(run(numbers, "csv").ok().ends_with("main,1,3,4,0.75,1\nmain,5,1,4,0.25,1\n"));
    assert_eq!(tooltips(&run(numbers, "svg").ok()), ["1: 3/4 (75.00%)", "5: 1/4 (25.00%)"]);

    let opaque = "type A assume a, b : A; a + b";
    assert_eq!(tooltips(&run(opaque, "svg").ok()), ["a: 1/2 (50.00%)", "b: 1/2 (50.00%)"]);
    run(opaque, "stats").fails(2, "--format table");
    run(r"\x. x", "svg").fails(2, "--format term");
    assert!(run(r"\x. x", "csv").ok().ends_with("main,λx. x,1,1,1,1\n"));
}

/// Also checks that the chart is well-formed, and that all its coordinates are numbers.
fn tooltips(chart: &str) -> Vec<String> {
    let document = roxmltree::Document::parse(chart).unwrap();
    for attribute in document.descendants().flat_map(|node| node.attributes()) {
        let is_number = !attribute.value().contains("NaN") && !attribute.value().contains("inf");
        assert!(is_number, "{attribute:?}");
    }
    let titles = document.descendants().filter(|node| node.has_tag_name("title"));
    titles.filter_map(|title| title.text().map(String::from)).collect()
}

fn chart(outputs: &str, view: View) -> String {
    answer(&format!("import std {outputs}"))
        .render(Format::Svg, Page::default().view(view))
        .unwrap()
}

#[test]
fn a_chart_has_bars_for_one_output_and_lines_for_several() {
    let one = chart("output d2", View::AtMost);
    assert_eq!(tooltips(&one), ["d2\nat most 1: 1/2 (50.00%)", "d2\nat most 2: 1 (100%)"]);
    assert!(!one.contains("<polyline"));

    // Each line also has a piece in the legend.
    let several = chart("output d2 output d3 output 7", View::Exactly);
    assert_eq!((tooltips(&several).len(), several.matches("<polyline").count()), (6, 6));
}

#[test]
fn a_chart_escapes_what_users_write() {
    let name = "</text><script>&'\u{FFFF}";
    let chart = chart(&format!(r#"output "{name}" = "<b>" output "{name}" = d2"#), View::Exactly);
    assert!(tooltips(&chart).contains(&"</text><script>&'\u{FFFD}\n\"<b>\": 1 (100%)".into()));
    assert!(!chart.contains("<script") && !chart.contains("<b>"));
}

#[test]
fn a_chart_of_huge_results_stays_small() {
    let extremes = [
        "output d10000",
        "output pow 10 400 + d3",
        "output pow 10 400 * (d3 - 2)",
        "output let _ = ways (pow 10 400) in 1 ? 2",
        "output if chance 1 (pow 10 400) then 1000 else 0",
        "output (d100, d10)",
        r#"output "{n}" for n in [1..300] = d6 + n  output "{n}" for n in [1..300] = d6 > n"#,
    ];
    for outputs in extremes {
        let chart = chart(outputs, View::Exactly);
        assert!(!tooltips(&chart).is_empty() && chart.len() < 200_000, "{outputs}");
    }
}

#[test]
fn statistics_agree_with_the_rows() {
    let answer = answer("import std output 3d6 output highest 2 5 {d8} - 20 output explode 3 {d4}");
    for output in answer.outputs() {
        let pairs = output.rows().map(|row| match row.value {
            Value::Integer(value) => (value, row.probability.unwrap()),
            other => panic!("{other:?}"),
        });
        let pairs: Vec<(Number, Number)> = pairs.collect();
        let expect = |of: &dyn Fn(Number) -> Number| -> Number {
            pairs.iter().cloned().map(|(value, chance)| of(value) * chance).sum()
        };

        let figures = output.statistics().unwrap();
        let distance = |value| value - figures.mean.clone();
        assert_eq!(figures.mean, expect(&|value| value));
        assert_eq!(figures.variance, expect(&|value| distance(value.clone()) * distance(value)));
        for (quarters, quartile) in (1..).zip(&figures.quartiles) {
            let share = Number::from(quarters) / 4.into();
            assert!(expect(&|value| i64::from(value < *quartile).into()) < share);
            assert!(expect(&|value| i64::from(value <= *quartile).into()) >= share);
        }
    }
}

#[test]
fn values_are_data() {
    let answer = answer(r#"import std (Some [-1, 2], "a\"b", (), true)"#);
    let value = answer.outputs()[0].rows().next().unwrap().value;
    assert_eq!(value.to_string(), r#"(Some [-1, 2], "a\"b", (), true)"#);

    let parts: Vec<Value> = value.into_parts().unwrap().collect();
    let [Value::Data("Some", fields), Value::Text("a\"b"), Value::Tuple(unit), Value::Bool(true)] =
        &parts[..]
    else {
        panic!("{parts:?}");
    };
    let list: Vec<Value> = fields.clone().filter_map(Value::into_parts).flatten().collect();
    assert!(matches!(&list[..], [Value::Integer(first), _] if first.to_i64() == Some(-1)));
    assert_eq!(unit.clone().count(), 0);
}

#[test]
fn a_number_displays_exactly_or_rounded() {
    let number = Number::from(-10) / 16.into();
    assert_eq!(format!("{number} {number:.2} {number:.0} {number:>6}"), "-5/8 -0.63 -1   -5/8");
    assert_eq!((number.numerator(), number.denominator()), ((-5).into(), 8.into()));
    assert_eq!((number.to_i64(), number.to_f64()), (None, -0.625));
}
