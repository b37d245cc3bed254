namespace ApdEdge.Instrument;

/// <summary>Orders cells so that the stage travels little.</summary>
internal static class Tour
{
    /// <summary>A smaller gain may be rounding, and two such could undo each other for ever.</summary>
    private const double LeastGainMm = 1e-9;

    /// <summary>As a snake, from the end that is nearer. The cells come row by row.</summary>
    public static List<Cell> InRows(Cell[] cells, Func<Cell, double> distance)
    {
        List<Cell> snake = [];
        bool backwards = false;
        foreach (IGrouping<int, Cell> row in cells.GroupBy(cell => cell.Row))
        {
            snake.AddRange(backwards ? row.Reverse() : row);
            backwards = !backwards;
        }
        if (distance(snake[^1]) < distance(snake[0]))
            snake.Reverse();
        return snake;
    }

    /// <summary>Always to the nearest cell, then with each stretch reversed whose reversal shortens the way.</summary>
    public static List<Cell> Short(List<Cell> cells, Func<Cell, Position> positionOf, Position from)
    {
        List<Stop> stops = cells.ConvertAll(cell => new Stop(cell, positionOf(cell)));
        List<Stop> way = NearestFirst(new Stop(default, from), stops);
        bool shortened;
        do
        {
            shortened = ReverseStretches(way);
        } while (shortened);
        return [.. way.Skip(1).Select(stop => stop.Cell)];
    }

    /// <summary>A way from the start through all of the stops, which it takes out of their list.</summary>
    private static List<Stop> NearestFirst(Stop start, List<Stop> left)
    {
        List<Stop> way = [start];
        while (left.Count > 0)
        {
            Position here = way[^1].At;
            Stop nearest = left.MinBy(stop => double.Hypot(stop.At.XMm - here.XMm, stop.At.YMm - here.YMm));
            way.Add(nearest);
            left.Remove(nearest);
        }
        return way;
    }

    /// <summary>Tries each stretch after the start once, and returns whether any was reversed.</summary>
    private static bool ReverseStretches(List<Stop> way)
    {
        // No move follows the last stop.
        double MoveMm(int from, int to) => to == way.Count ? 0 : way[from].At.DistanceTo(way[to].At);

        bool shortened = false;
        for (int first = 1; first < way.Count; first++)
        {
            for (int last = first + 1; last < way.Count; last++)
            {
                double asItIs = MoveMm(first - 1, first) + MoveMm(last, last + 1);
                double reversed = MoveMm(first - 1, last) + MoveMm(first, last + 1);
                if (reversed < asItIs - LeastGainMm)
                {
                    way.Reverse(first, last - first + 1);
                    shortened = true;
                }
            }
        }
        return shortened;
    }

    private readonly record struct Stop(Cell Cell, Position At);
}
