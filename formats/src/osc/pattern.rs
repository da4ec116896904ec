//! The address patterns of OSC 1.0.
//!
//! A matcher that backtracks takes exponential time on a pattern such as `{,1}{,1}{,1}…`. This one
//! reads the pattern once, and carries along every length of the name that it has matched so far.

/// Whether `pattern`, one part of an address between slashes, matches all of `name`. A bracket or
/// brace that is never closed matches nothing. Names are our own: ASCII, and under 64 characters.
pub(super) fn matches(pattern: &str, name: &str) -> bool {
    let name = name.as_bytes();
    // Bit n is set if the pattern so far matches the first n characters of the name.
    let mut lengths = 1u64;
    let mut rest = pattern.as_bytes();
    while let Some((&first, tail)) = rest.split_first()
        && lengths != 0
    {
        let (list, tail) = match first {
            b'[' | b'{' => {
                let closing = if first == b'[' { b']' } else { b'}' };
                match tail.iter().position(|&byte| byte == closing) {
                    Some(end) => (&tail[..end], &tail[end + 1..]),
                    None => return false,
                }
            }
            _ => (&[][..], tail),
        };
        let matched = (0..=name.len()).filter(|length| lengths >> length & 1 == 1);
        lengths = matched.fold(0, |longer, length| {
            longer | lengths_matched(first, list, &name[length..]) << length
        });
        rest = tail;
    }
    lengths >> name.len() & 1 == 1
}

/// A bit for each length at the start of `name` that one element of a pattern matches. `list` is
/// what its brackets or braces hold.
fn lengths_matched(first: u8, list: &[u8], name: &[u8]) -> u64 {
    let is_match = match (first, name.first()) {
        (b'*', _) => return u64::MAX >> (63 - name.len()),
        (b'{', _) => {
            let strings = list.split(|&byte| byte == b',');
            let found = strings.filter(|string| name.starts_with(string));
            return found.fold(0, |lengths, string| lengths | 1 << string.len());
        }
        (_, None) => false,
        (b'?', _) => true,
        (b'[', Some(&next)) => match list.strip_prefix(b"!") {
            Some(list) => !is_listed(list, next),
            None => is_listed(list, next),
        },
        (_, Some(&next)) => next == first,
    };
    u64::from(is_match) << 1
}

fn is_listed(mut list: &[u8], character: u8) -> bool {
    loop {
        let (one, other, tail) = match list {
            [one, b'-', other, tail @ ..] => (one, other, tail),
            [one, tail @ ..] => (one, one, tail),
            [] => return false,
        };
        if (one.min(other)..=one.max(other)).contains(&&character) {
            return true;
        }
        list = tail;
    }
}

#[cfg(test)]
mod tests {
    use weitfeld_dsp_core::noise::Noise;

    use super::matches;

    /// Every string of up to four of the characters 1, 2 and 3.
    fn names() -> Vec<String> {
        let mut names = vec![String::new()];
        for shorter in 0..1 + 3 + 9 + 27 {
            names.extend(["1", "2", "3"].map(|last| names[shorter].clone() + last));
        }
        names
    }

    /// The reference parses nothing: each element comes with the strings that the specification
    /// gives it, and a pattern stands for every way of joining them.
    #[test]
    fn a_pattern_matches_exactly_the_strings_that_it_expands_to() {
        let names = names();
        let any: Vec<_> = names.iter().map(String::as_str).collect();
        let elements: [(&str, &[&str]); 20] = [
            ("1", &["1"]),
            ("2", &["2"]),
            ("3", &["3"]),
            ("?", &["1", "2", "3"]),
            ("*", &any),
            ("*", &any),
            ("[13]", &["1", "3"]),
            ("[1-2]", &["1", "2"]),
            ("[0-13-9]", &["1", "3"]),
            ("[3-1]", &["1", "2", "3"]),
            ("[!2]", &["1", "3"]),
            ("[!2-3]", &["1"]),
            ("[1-]", &["1"]),
            ("[1!2]", &["1", "2"]),
            ("[*?3]", &["3"]),
            ("{1,12}", &["1", "12"]),
            ("{231,23,2}", &["231", "23", "2"]),
            ("{,3}", &["", "3"]),
            ("{*,?,[1],2}", &["2"]),
            ("{}", &[""]),
        ];
        let mut noise = Noise::new(9);
        let mut below = |count: usize| (noise.white().abs() * count as f32) as usize % count;
        let mut found = 0;
        for _ in 0..2000 {
            let (mut pattern, mut expanded) = (String::new(), vec![String::new()]);
            for _ in 0..below(6) {
                let (text, strings) = elements[below(elements.len())];
                pattern += text;
                let joined = expanded.iter().flat_map(|start| {
                    let fitting = strings.iter().filter(|end| start.len() + end.len() <= 4);
                    fitting.map(move |end| start.clone() + end)
                });
                expanded = joined.collect();
                expanded.sort();
                expanded.dedup();
            }
            for name in &names {
                let expected = expanded.binary_search(name).is_ok();
                assert_eq!(matches(&pattern, name), expected, "{pattern} on {name}");
                found += usize::from(expected);
            }
        }
        assert!(found > 10_000, "{found}");
    }

    #[test]
    fn minus_and_exclamation_mark_are_plain_elsewhere_and_an_open_list_matches_nothing() {
        assert!(matches("[a-]", "-") && matches("[-a]", "-") && matches("[a!]", "!"));
        assert!(!matches("[a-c]", "-") && matches("[!a]", "!") && matches("a-!", "a-!"));
        assert!(!matches("[1", "1") && !matches("{1", "1") && !matches("1[", "1"));
    }

    /// Backtracking would try over 10^30 ways before it gave up.
    #[test]
    fn a_pattern_with_countless_ways_to_fail_is_decided() {
        let pattern = "{,1}*".repeat(200);
        assert!(matches(&pattern, &"1".repeat(20)));
        assert!(!matches(&(pattern + "2"), &"1".repeat(20)));
    }
}
