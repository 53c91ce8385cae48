//! The flags that say which methods and formulas take part.

use hybridcg::{Method, Options};

use super::contender::Contender;
use super::formula::{self, Rule, Texts};
use crate::support::Fallible;
use crate::support::text::split_list;

pub const FORMULA_HELP: &str = "A formula has + - * / ^, min, max, abs, sqrt, exp, log, sign, mod and if(CONDITION, A, B), with\n\
    < <= > >= == != and or not, over numbers, the names of `hcg list scalars`, and the built-in rules,\n\
    written with _ for -. DY is the rule and dy the scalar. Intermediates come first:\n  \
    --beta 'mine=r=sqrt(gg/gg_old); (gg - r*g_gold)/gg_old'";

#[derive(clap::Args)]
pub struct Lineup {
    /// Names from `hcg list methods`, with commas; METHOD:OPTION=VALUE sets an option for one
    #[arg(short, long, visible_alias = "method", value_name = "LIST")]
    methods: Vec<String>,
    /// A rule of your own: b in the direction -c G + b d + t y; may be repeated
    #[arg(long, value_name = "NAME=FORMULA", allow_hyphen_values = true)]
    beta: Vec<String>,
    /// The factor c of the --beta rule with this name [default: 1]
    #[arg(long, value_name = "NAME=FORMULA", allow_hyphen_values = true)]
    gradient_factor: Vec<String>,
    /// The factor t of the --beta rule with this name [default: 0]
    #[arg(long, value_name = "NAME=FORMULA", allow_hyphen_values = true)]
    y_factor: Vec<String>,
    /// A parameter of the formulas: each that uses it runs once for each value; may be repeated
    #[arg(long, visible_alias = "sweep", value_name = "NAME=LIST")]
    param: Vec<String>,
}

/// The name ends at the first =. Only where what follows could be no formula, as in `DL(t=0.1)=...`, does it end at the last.
fn split_name(text: &str) -> Option<(&str, &str)> {
    let is_closed = |part: &str| part.matches('(').count() == part.matches(')').count();
    let (name, rest) = text.split_once('=')?;
    let (middle, last) = rest.rsplit_once('=').unwrap_or(("", ""));
    let could_be_formula = !rest.contains('=')
        || formula::is_name(middle.trim())
        || [";", "<=", ">=", "==", "!="].iter().any(|sign| text.contains(sign))
        || !is_closed(last);
    // An open parenthesis shows that the name was forgotten, and the = belongs to a comparison.
    if could_be_formula {
        Some((name, rest)).filter(|_| is_closed(name) || is_closed(rest))
    } else {
        text.rsplit_once('=')
    }
}

fn named_formula(text: &str) -> Fallible<(&str, &str)> {
    let (name, formula) = split_name(text).ok_or("A formula needs a name, as in 'mine=gg/gg_old'.")?;
    let name = name.trim();
    if name.is_empty() || name.chars().count() > 60 || name.contains(char::is_control) {
        return Err("A formula's name must be one line of 1 to 60 characters.".to_owned());
    }
    Ok((name, formula))
}

fn named_formulas(texts: &[String]) -> Fallible<Vec<(&str, &str)>> {
    let formulas = texts.iter().map(|text| named_formula(text)).collect::<Fallible<Vec<_>>>()?;
    refuse_repeats(formulas.iter().map(|(name, _)| name.to_lowercase())).map(|()| formulas)
}

fn refuse_repeats(names: impl Iterator<Item = String>) -> Fallible<()> {
    let mut seen = std::collections::HashSet::new();
    let mut repeats = names.filter(|name| !seen.insert(name.clone()));
    repeats.next().map_or(Ok(()), |name| Err(format!("'{name}' is given twice.")))
}

struct Parameter<'a> {
    name: &'a str,
    /// Each as it was typed, and as a number.
    values: Vec<(&'a str, f64)>,
}

impl<'a> Parameter<'a> {
    fn parse(text: &'a str) -> Fallible<Self> {
        let malformed =
            || format!("Expected a name and its values, as in --param mu=0.1,0.5,1, not '{text}'.");
        let (name, list) = text.split_once('=').ok_or_else(malformed)?;
        let values = split_list(list).into_iter().map(|value| Some((value, formula::constant(value)?)));
        let values = values.collect::<Option<Vec<_>>>().filter(|values| !values.is_empty());
        Ok(Self { name: name.trim(), values: values.ok_or_else(malformed)? })
    }

    /// The rule at each value of this parameter, which is the rule's `index`th.
    fn sweep(&self, index: usize, name: &str, rule: &Rule) -> Vec<(String, Rule)> {
        let at = |&(text, value): &(&str, f64)| {
            let mut rule = rule.clone();
            rule.set(index, value);
            (
                if self.values.len() > 1 { format!("{name}:{}={text}", self.name) } else { name.to_owned() },
                rule,
            )
        };
        self.values.iter().map(at).collect()
    }
}

impl Lineup {
    /// The methods, then the formulas. There may be none.
    pub fn contenders(&self, options: Options) -> Fallible<Vec<Contender>> {
        let own_names: Vec<_> = named_formulas(&self.beta)?.into_iter().map(|(name, _)| name).collect();
        for name in own_names.iter().filter(|name| Method::parse(name).is_ok()) {
            eprintln!(
                "note: '{name}' is your formula here, and hides the built-in method of that name. To run both, give the formula another name."
            );
        }
        let is_hidden = |method: &str| {
            Method::parse(method).is_ok() && own_names.iter().any(|name| name.eq_ignore_ascii_case(method))
        };
        let methods =
            self.methods.iter().flat_map(|list| split_list(list)).filter(|method| !is_hidden(method));
        let methods = methods.map(|method| Contender::method(method, options));
        let formulas =
            self.swept_rules()?.into_iter().map(|(name, rule)| Contender::formula(name, rule, options));
        let contenders = methods.chain(formulas).collect::<Fallible<Vec<_>>>()?;
        refuse_repeats(contenders.iter().map(|contender| contender.name.to_lowercase())).map(|()| contenders)
    }

    fn swept_rules(&self) -> Fallible<Vec<(String, Rule)>> {
        let parameters =
            self.param.iter().map(|text| Parameter::parse(text)).collect::<Fallible<Vec<_>>>()?;
        let names: Vec<_> = parameters.iter().map(|parameter| parameter.name).collect();
        refuse_repeats(names.iter().map(|name| (*name).to_owned()))?;
        let mut rules = self.rules(&names)?;
        for (index, parameter) in parameters.iter().enumerate() {
            if !rules.iter().any(|(_, rule)| rule.uses_parameter(index)) {
                return Err(format!(
                    "No formula uses the parameter '{}'. To vary a built-in method, list it as METHOD:OPTION=VALUE.",
                    parameter.name
                ));
            }
            let sweep = |(name, rule): (String, Rule)| {
                if rule.uses_parameter(index) {
                    parameter.sweep(index, &name, &rule)
                } else {
                    vec![(name, rule)]
                }
            };
            rules = rules.into_iter().flat_map(sweep).collect();
        }
        Ok(rules)
    }

    fn rules(&self, parameters: &[&str]) -> Fallible<Vec<(String, Rule)>> {
        let betas = named_formulas(&self.beta)?;
        let factors = [
            ("--gradient-factor", named_formulas(&self.gradient_factor)?),
            ("--y-factor", named_formulas(&self.y_factor)?),
        ];
        for (flag, formulas) in &factors {
            if let Some((name, _)) =
                formulas.iter().find(|(name, _)| betas.iter().all(|beta| beta.0 != *name))
            {
                return Err(format!(
                    "Each {flag} needs its own --beta of the same name, and '{name}' has none."
                ));
            }
        }
        let rule = |&(name, b): &(&str, &str)| {
            let [c, t] = factors.each_ref().map(|(_, formulas)| {
                formulas.iter().find(|(owner, _)| *owner == name).map(|(_, formula)| *formula)
            });
            let texts = Texts { b, c, t };
            if texts.probably_mean_the_rule_prp_plus() {
                eprintln!(
                    "warning: {name}: the + after prp is an addition. For the rule PRP+, write prp_plus."
                );
            }
            let rule = Rule::parse(texts, parameters)?;
            if rule.probably_means_the_rule_dy() {
                eprintln!(
                    "warning: {name}: dy is the scalar d.y, but stands where a rule would fit. For the rule of Dai and Yuan, write DY."
                );
            }
            Ok((name.to_owned(), rule))
        };
        betas.iter().map(rule).collect()
    }
}
