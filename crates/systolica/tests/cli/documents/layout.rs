//! The manual's layout: one shape for every core's page, a README that lists all pages, and links that lead somewhere.

use std::{fs, path::Path};

use super::{checkout, pages};
use crate::option_table;

const CORE_HEADINGS: [&str; 8] =
    ["What it is for", "Worked example", "Diagram", "Options", "Ports", "Numbers", "Figures", "Limits"];
/// The README's lines before its first table.
const SCREEN_LINES: usize = 40;

/// The lines that are in no block of code.
fn prose(page: &str) -> impl Iterator<Item = &str> {
    page.split("```").step_by(2).flat_map(str::lines)
}

/// The name by which a link finds a heading.
fn anchor(heading: &str) -> String {
    let words = heading.trim_start_matches('#').trim().to_lowercase().replace(' ', "-");
    words.chars().filter(|letter| letter.is_alphanumeric() || "-_".contains(*letter)).collect()
}

#[test]
fn every_core_has_a_page_of_the_one_shape() {
    let pages = pages();
    for core in option_table::cores() {
        let name = format!("`{}`", core.name);
        let page =
            pages.iter().find(|(_, text)| text.lines().next().is_some_and(|title| title.contains(&name)));
        let (path, text) = page.unwrap_or_else(|| panic!("no page has {name} in its title"));
        let sections = Vec::from_iter(text.split("\n## ").skip(1).map(|part| part.split_once('\n').unwrap()));
        assert_eq!(Vec::from_iter(sections.iter().map(|(heading, _)| *heading)), CORE_HEADINGS, "{path}");
        let (example, diagram) = (sections[1].1, sections[2].1);
        assert!(example.contains("```console\n$ "), "{path}: the example shows no output");
        assert!(diagram.trim_start().starts_with("```text"), "{path}: the picture comes before the rules");
    }
}

#[test]
fn the_readme_is_a_screen_before_its_tables_and_they_list_every_page() {
    let pages = pages();
    let readme = &pages[0].1;
    assert!(readme.lines().take_while(|line| !line.starts_with('|')).count() <= SCREEN_LINES);
    for (path, _) in &pages[1..] {
        let is_listed =
            readme.lines().any(|line| line.starts_with('|') && line.contains(&format!("]({path})")));
        assert!(is_listed, "no table of the README lists {path}");
    }
}

#[test]
fn every_link_leads_to_a_file_and_a_heading() {
    let mut broken = Vec::new();
    for (path, text) in pages() {
        let page = checkout().join(&path);
        let links =
            prose(&text).flat_map(|line| line.split("](").skip(1)).filter_map(|rest| rest.split(')').next());
        for link in links.filter(|link| !link.contains("://")) {
            let (file, heading) = link.split_once('#').unwrap_or((link, ""));
            let target = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            if !target.exists() || !(heading.is_empty() || has_heading(&target, heading)) {
                broken.push(format!("{path}: {link}"));
            }
        }
    }
    assert!(broken.is_empty(), "{broken:#?}");
}

fn has_heading(page: &Path, name: &str) -> bool {
    prose(&fs::read_to_string(page).unwrap()).any(|line| line.starts_with('#') && anchor(line) == name)
}
