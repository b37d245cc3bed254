namespace ApdEdge.Instrument;

/// <summary>Orders cells so that the stage travels little.</summary>
internal static class Tour
{
    /// <summary>As a snake, from the end that is nearer. The cells come row by row.</summary>
    public static List<Cell> InRows(Cell[] cells, Func<Cell, double> distance)
    {
        List<Cell> snake =
        [
            .. cells.GroupBy(cell => cell.Row).SelectMany((row, i) => i % 2 == 0 ? row : row.Reverse()),
        ];
        if (distance(snake[^1]) < distance(snake[0]))
            snake.Reverse();
        return snake;
    }

    /// <summary>Always to the nearest cell, then with each stretch reversed whose reversal shortens the way.</summary>
    public static List<Cell> Short(List<Cell> cells, Func<Cell, Position> positionOf, Position from)
    {
        List<(Cell Cell, Position At)> left = cells.ConvertAll(cell => (cell, positionOf(cell))),
            way = [(default, from)];
        while (left.Count > 0)
        {
            way.Add(left.MinBy(stop => double.Hypot(stop.At.XMm - way[^1].At.XMm, stop.At.YMm - way[^1].At.YMm)));
            left.Remove(way[^1]);
        }

        double Between(int a, int b) => b == way.Count ? 0 : way[a].At.DistanceTo(way[b].At);
        for (bool shorter = true; shorter; )
        {
            shorter = false;
            for (int first = 1; first < way.Count; first++)
            {
                for (int last = first + 1; last < way.Count; last++)
                {
                    if (
                        !(
                            Between(first - 1, last) + Between(first, last + 1)
                            < Between(first - 1, first) + Between(last, last + 1) - 1e-9
                        )
                    )
                        continue;
                    way.Reverse(first, last - first + 1);
                    shorter = true;
                }
            }
        }
        return [.. way.Skip(1).Select(stop => stop.Cell)];
    }
}
