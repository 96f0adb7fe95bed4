//! Plain LZ78, slow and obvious: the oracle for the real one.

/// A parent's number, counted from 1 with 0 for the root, and a symbol.
pub type Codeword = (usize, u8);

pub fn parse(data: &[u8]) -> Vec<Codeword> {
    // For each node, the symbols of its children, and their numbers.
    let mut children: Vec<(Vec<u8>, Vec<usize>)> = vec![Default::default()];
    let mut codewords = Vec::new();
    let mut node = 0;
    for &symbol in data {
        let (symbols, numbers) = &mut children[node];
        if let Some(child) = symbols.iter().position(|&known| known == symbol) {
            node = numbers[child];
        } else {
            codewords.push((node, symbol));
            symbols.push(symbol);
            numbers.push(codewords.len());
            children.push(Default::default());
            node = 0;
        }
    }
    if node != 0 {
        codewords.push(codewords[node - 1]);
    }
    codewords
}

/// The parse with a new dictionary at each of the offsets `restarts`, which begin with 0.
pub fn parse_restarting(data: &[u8], restarts: &[usize]) -> Vec<Vec<Codeword>> {
    let ends = restarts.iter().skip(1).copied().chain([data.len()]);
    restarts.iter().zip(ends).map(|(&start, end)| parse(&data[start..end])).collect()
}

/// The bytes of plain LZ78 with 32-bit codewords and the dictionary restarts of `file`.
pub fn baseline(data: &[u8], file: &[u8]) -> usize {
    4 * parse_restarting(data, &super::words::restarts(file)).iter().map(Vec::len).sum::<usize>()
}

/// The bytes of LZ78 with one dictionary, and no more bits than each pointer and symbol needs.
pub fn bit_tight(data: &[u8]) -> usize {
    let bits = |choices: usize| choices.next_power_of_two().ilog2() as usize;
    let symbol = bits(data.iter().collect::<std::collections::BTreeSet<_>>().len());
    (1..=parse(data).len()).map(|number| bits(number) + symbol).sum::<usize>().div_ceil(8)
}

/// How many codewords a reader of plain LZ78 goes through to reach `offset`.
pub fn scanned_to(codewords: &[Codeword], offset: usize) -> usize {
    let (mut depths, mut end) = (vec![0], 0);
    for &(parent, _) in codewords {
        if end > offset {
            break;
        }
        depths.push(depths[parent] + 1);
        end += depths[parent] + 1;
    }
    depths.len() - 1
}
