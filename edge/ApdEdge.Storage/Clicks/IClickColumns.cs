namespace ApdEdge.Storage;

/// <summary>Where the rows of a text have their time and their channel.</summary>
internal interface IClickColumns
{
    double UnitSeconds { get; }

    /// <summary>Null for a row that is rightly no click.</summary>
    (decimal Time, int? Channel)? Read(SourceLine line);
}
