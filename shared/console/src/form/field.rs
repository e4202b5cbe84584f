//! A form's controls, and groups of them.

use maud::{Markup, html};
use scrip_ledger::words::Word;
use serde_json::Value;

use super::json::put;
use crate::html::labels::Label;
use crate::visit::Input;

pub struct Field {
    pub(super) name: String,
    pub(super) label: String,
    control: Control,
    hint: String,
    initial: String,
    is_optional: bool,
}

enum Control {
    Text,
    /// Text with a numeric keyboard. `type="number"` would put the value through a float.
    Number,
    Date,
    Checkbox,
    /// Values and their labels.
    Select(Vec<(String, String)>),
}

pub struct Group {
    pub(super) fields: Vec<Field>,
    pub(super) legend: Option<String>,
    /// A select, and those of its values that the group applies to.
    condition: Option<(&'static str, &'static [&'static str])>,
}

impl Field {
    pub fn text(name: &str, label: &str) -> Self {
        let name = name.to_owned();
        let label = label.to_owned();
        Self { name, label, control: Control::Text, hint: String::new(), initial: String::new(), is_optional: false }
    }

    pub fn number(name: &str, label: &str) -> Self {
        Self { control: Control::Number, ..Self::text(name, label) }
    }

    pub fn date(name: &str, label: &str) -> Self {
        Self { control: Control::Date, ..Self::text(name, label) }
    }

    pub fn checkbox(name: &str, label: &str, is_on: bool) -> Self {
        Self { control: Control::Checkbox, ..Self::text(name, label) }.initial(is_on.then_some(true))
    }

    pub fn select(name: &str, label: &str, options: impl IntoIterator<Item = (String, String)>) -> Self {
        Self { control: Control::Select(options.into_iter().collect()), ..Self::text(name, label) }
    }

    /// A select of the API's own words.
    pub fn words<W: Word + Label>(name: &str, label: &str, words: &[W]) -> Self {
        Self::select(name, label, words.iter().map(|word| (word.as_str().to_owned(), word.label().to_owned())))
    }

    pub fn hint(self, hint: impl Into<String>) -> Self {
        Self { hint: hint.into(), ..self }
    }

    pub fn initial(self, value: Option<impl ToString>) -> Self {
        Self { initial: value.map(|value| value.to_string()).unwrap_or_default(), ..self }
    }

    pub fn optional(self) -> Self {
        Self { is_optional: true, ..self }
    }

    /// Whether this is the field `name`, or a part of it.
    pub(super) fn is_within(&self, name: &str) -> bool {
        self.name.strip_prefix(name).is_some_and(|rest| rest.is_empty() || rest.starts_with(['.', '[']))
    }

    /// What the form calls `word`, if it is this field's name or one of its options.
    pub(super) fn label_of(&self, word: &str) -> Option<String> {
        match &self.control {
            _ if self.name == word => Some(self.label.to_lowercase()),
            Control::Select(options) => {
                options.iter().find(|(value, _)| value == word).map(|(_, it)| format!("“{it}”"))
            }
            _ => None,
        }
    }

    /// Puts what was entered into the request. An empty field is left out.
    pub(super) fn write(&self, input: &Input, body: &mut Value) {
        let value = input.get(&self.name);
        match self.control {
            Control::Checkbox => put(body, &self.name, !value.is_empty()),
            // An option's value goes as it is, since it may be an id of the caller's.
            Control::Select(_) if !value.is_empty() => put(body, &self.name, value),
            _ if !value.trim().is_empty() => put(body, &self.name, value.trim()),
            _ => {}
        }
    }

    fn render(&self, groups: &[Group], input: &Input, error: Option<&Markup>) -> Markup {
        let name = &self.name;
        let value = if input.is_post { input.get(&self.name) } else { &self.initial };
        let note = format!("{name}-note");
        let is_wrong = error.is_some();
        let described = (is_wrong || !self.hint.is_empty()).then_some(&note);
        let invalid = is_wrong.then_some("true");
        let label = html! { label for=(name) { (self.label) @if self.is_optional { " " span.muted { "optional" } } } };
        let entry = |kind: &str, keyboard: Option<&str>, value: &str, is_checked: bool| {
            html! {
                input id=(name) name=(name) type=(kind) value=(value) inputmode=[keyboard] checked[is_checked]
                    autocomplete="off" aria-describedby=[described] aria-invalid=[invalid] autofocus[is_wrong];
            }
        };
        html! {
            div.field {
                @match &self.control {
                    Control::Text => { (label) (entry("text", None, value, false)) }
                    Control::Number => { (label) (entry("text", Some("decimal"), value, false)) }
                    Control::Date => { (label) (entry("date", None, value, false)) }
                    Control::Checkbox => { div.check { (entry("checkbox", None, "true", !value.is_empty())) (label) } }
                    Control::Select(options) => {
                        (label)
                        select id=(name) name=(name) aria-describedby=[described] aria-invalid=[invalid]
                            autofocus[is_wrong] {
                            @for (option, text) in options {
                                option value=(option) selected[option == value]
                                    data-shows=[shown_by(groups, name, option)] { (text) }
                            }
                        }
                    }
                }
                @if let Some(error) = error {
                    p.error id=(note) role="alert" { (error) }
                } @else if !self.hint.is_empty() {
                    p.hint id=(note) { (self.hint) }
                }
            }
        }
    }
}

impl Group {
    pub fn new(fields: impl IntoIterator<Item = Field>) -> Self {
        Self { fields: fields.into_iter().collect(), legend: None, condition: None }
    }

    pub fn legend(self, legend: impl Into<String>) -> Self {
        Self { legend: Some(legend.into()), ..self }
    }

    /// Shows and sends the group only while the select `name` has one of these values.
    pub fn when(self, name: &'static str, values: &'static [&'static str]) -> Self {
        Self { condition: Some((name, values)), ..self }
    }

    pub(super) fn applies(&self, input: &Input) -> bool {
        self.condition.is_none_or(|(name, values)| values.contains(&input.get(name)))
    }
}

pub(super) fn groups<'a>(groups: &[Group], input: &Input, error_of: impl Fn(&Field) -> Option<&'a Markup>) -> Markup {
    let conditions = conditions(groups);
    html! {
        @for group in groups {
            @let number = conditions.iter().position(|&condition| Some(condition) == group.condition);
            @let fields = html! {
                div.row { @for field in &group.fields { (field.render(groups, input, error_of(field))) } }
            };
            @if let Some(legend) = &group.legend {
                fieldset data-condition=[number] { legend { (legend) } (fields) }
            } @else {
                div data-condition=[number] { (fields) }
            }
        }
    }
}

/// A form's distinct conditions. With no script, the style sheet hides a group unless a chosen option
/// lists the number of its condition. It has a rule for each of the first six.
fn conditions(groups: &[Group]) -> Vec<(&'static str, &'static [&'static str])> {
    let mut conditions: Vec<_> = groups.iter().filter_map(|group| group.condition).collect();
    conditions.dedup();
    conditions
}

fn shown_by(groups: &[Group], select: &str, option: &str) -> Option<String> {
    let met = conditions(groups).into_iter().enumerate();
    let met = met.filter(|(_, (name, values))| *name == select && values.contains(&option));
    Some(met.map(|(number, _)| number.to_string()).collect::<Vec<_>>().join(" ")).filter(|list| !list.is_empty())
}
